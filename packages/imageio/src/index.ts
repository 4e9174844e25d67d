export { type BlockDigests, checksumOf } from './checksum.ts';
export { type ClientOptions, connectImageio, type ImageioClient } from './client.ts';
export { localSide, type MirrorOptions, type MirrorResult, mirror, type Side } from './mirror.ts';
export { ImageioServer, type ServedTicket } from './server/server.ts';
export type { ServerOptions, Ticket } from './server/types.ts';
