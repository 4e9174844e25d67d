import { type ErrorKind, ShoalError } from '@shoal/core/errors';

/** One refused field of a request, such as `spec.cpus`. */
export interface FieldCause {
  field: string;
  message: string;
}

/** The body of every failure, as Kubernetes has it. `details.code` is Shoal's stable error code. */
export interface Status {
  code?: number;
  reason?: string;
  message?: string;
  details?: { code?: string; causes?: FieldCause[]; retryAfterSeconds?: number };
}

const kindOfStatus: Record<number, ErrorKind> = {
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'NotFound',
  409: 'Conflict',
  410: 'Expired',
  413: 'TooLarge',
  422: 'Invalid',
  429: 'TooManyRequests',
  500: 'Internal',
  501: 'Unsupported',
  507: 'NoSpace',
};

/** The api answered, and refused. */
export class ApiError extends ShoalError {
  readonly status: number;
  readonly causes: readonly FieldCause[];

  constructor(status: number, { reason, message, details }: Status) {
    const kind = kindOfStatus[status] ?? (status > 500 ? 'Unavailable' : 'BadRequest');
    super(reason === 'AlreadyExists' ? reason : kind, details?.code ?? `HTTP_${status}`, message ?? `HTTP ${status}`);
    this.status = status;
    this.causes = details?.causes ?? [];
  }

  static fromBody(status: number, body: string): ApiError {
    try {
      return new ApiError(status, JSON.parse(body));
    } catch {
      // A proxy in front of the api answers in its own words.
      return new ApiError(status, { message: `HTTP ${status}: ${body.trim().slice(0, 200)}` });
    }
  }
}
