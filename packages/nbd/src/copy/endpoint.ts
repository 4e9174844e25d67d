export interface Run {
  readonly offset: number;
  readonly length: number;
  readonly zero: boolean;
}

interface Endpoint extends AsyncDisposable {
  /** Names it in errors. */
  readonly name: string;
  /** None for a stream, which must be read or written in order. */
  readonly size: number | undefined;
  /** How many streams of requests it can serve side by side. Each call says which it belongs to. */
  readonly streams: number;
  /** The most calls at once, over all streams. */
  readonly maxRequests?: number;
  /** Offsets and lengths must be multiples of it. */
  readonly alignment: number;
}

export interface Source extends Endpoint {
  /** How long a stream will be, where that can be known. */
  readonly expectedSize?: number | undefined;
  /** Returns the bytes read: fewer than asked for only at the end of a stream. */
  read(stream: number, offset: number, into: Uint8Array): Promise<number>;
  /** Ascending and without gaps over the range. */
  extents?(stream: number, offset: number, length: number): AsyncIterable<Run> | Iterable<Run>;
}

export interface Destination extends Endpoint {
  /** It reads as zeroes wherever nothing has been written. */
  readonly isZero: boolean;
  /** Memory that it can write from fastest. */
  allocate?(length: number): Buffer;
  write(stream: number, offset: number, data: Uint8Array): Promise<void>;
  /** False if the zeroes have to be written as data. */
  zero(stream: number, offset: number, length: number, allocate: boolean): Promise<boolean>;
  /** Called once all `size` bytes have been copied. */
  finish(size: number, flush: boolean): Promise<void>;
}

export const nullDestination: Destination = {
  name: 'null:',
  size: Number.POSITIVE_INFINITY,
  streams: Number.POSITIVE_INFINITY,
  alignment: 1,
  isZero: true,
  write: async () => {},
  zero: async () => true,
  finish: async () => {},
  [Symbol.asyncDispose]: async () => {},
};
