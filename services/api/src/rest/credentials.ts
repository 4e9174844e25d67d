import type { FastifyRequest } from 'fastify';

/** A browser cannot set a WebSocket's headers, so it may offer its token as a subprotocol, as Kubernetes allows. */
export const tokenProtocol = 'base64url.bearer.authorization.k8s.io.';

export function bearerOf({ headers }: FastifyRequest): string | undefined {
  if (headers.authorization) return /^Bearer +(\S+)$/i.exec(headers.authorization)?.[1];
  const offered = headers['sec-websocket-protocol']?.split(',').map((protocol) => protocol.trim());
  const encoded = offered?.find((protocol) => protocol.startsWith(tokenProtocol))?.slice(tokenProtocol.length);
  return encoded && Buffer.from(encoded, 'base64url').toString();
}
