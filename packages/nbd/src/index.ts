export {
  type BlockStatus,
  type Capability,
  type ConnectOptions,
  connectNbd,
  listNbdExports,
  type NbdClient,
  type NbdExtent,
  type WriteOptions,
} from './client/client.ts';
export type { BlockSizes } from './client/handshake.ts';
export { spawnNbd } from './client/spawn.ts';
export { type ClientCertificates, type ClientPsk, type NbdTarget, parseNbdUri } from './client/uri.ts';
export { directoryExports, type FileExportOptions, fileExport } from './exports/files.ts';
export { type OndemandOptions, ondemandExports } from './exports/ondemand.ts';
export { type Counters, Meter } from './server/meter.ts';
export { createNbdServer } from './server/server.ts';
export type * from './server/types.ts';
