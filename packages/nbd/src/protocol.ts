/** The numbers of the NBD protocol: https://github.com/NetworkBlockDevice/nbd/blob/master/doc/proto.md */

export const defaultPort = 10809;
export const maxPayloadBytes = 32 * 2 ** 20;
export const maxStringBytes = 4096;

export const requestBytes = 28;
export const simpleReplyBytes = 16;
export const chunkHeaderBytes = 20;

export const Magic = {
  greeting: 0x4e42444d41474943n,
  option: 0x49484156454f5054n,
  oldStyle: 0x00420281861253n,
  optionReply: 0x3e889045565a9n,
  request: 0x25609513,
  simpleReply: 0x67446698,
  chunk: 0x668e33ef,
} as const;

export const HandshakeFlag = { fixedNewstyle: 1, noZeroes: 2 } as const;

export const Option = {
  exportName: 1,
  abort: 2,
  list: 3,
  startTls: 5,
  info: 6,
  go: 7,
  structuredReply: 8,
  listMetaContext: 9,
  setMetaContext: 10,
} as const;

export const firstOptionError = 2 ** 31;

export const OptionReply = {
  ack: 1,
  server: 2,
  info: 3,
  metaContext: 4,
  unsupported: firstOptionError + 1,
  policy: firstOptionError + 2,
  invalid: firstOptionError + 3,
  tlsRequired: firstOptionError + 5,
  unknown: firstOptionError + 6,
  shutdown: firstOptionError + 7,
  tooBig: firstOptionError + 9,
} as const;

export const Info = { export: 0, name: 1, description: 2, blockSize: 3 } as const;

export const ExportFlag = {
  hasFlags: 1,
  readOnly: 1 << 1,
  flush: 1 << 2,
  fua: 1 << 3,
  trim: 1 << 5,
  writeZeroes: 1 << 6,
  dontFragment: 1 << 7,
  multiConn: 1 << 8,
  cache: 1 << 10,
  fastZero: 1 << 11,
} as const;

export const Command = {
  read: 0,
  write: 1,
  disconnect: 2,
  flush: 3,
  trim: 4,
  cache: 5,
  writeZeroes: 6,
  blockStatus: 7,
} as const;

export const CommandFlag = { fua: 1, noHole: 2, dontFragment: 4, oneExtent: 8, fastZero: 16 } as const;

export const chunkDone = 1;
export const firstErrorChunk = 2 ** 15;
export const Chunk = { none: 0, data: 1, hole: 2, blockStatus: 5, error: firstErrorChunk + 1 } as const;

export const Errno = {
  EPERM: 1,
  EIO: 5,
  ENOMEM: 12,
  EINVAL: 22,
  ENOSPC: 28,
  EOVERFLOW: 75,
  ENOTSUP: 95,
  ESHUTDOWN: 108,
} as const;

/** The server's context ids are distinct bits, so a selection of them is one number. */
export const MetaContext = { 'base:allocation': 1, 'qemu:allocation-depth': 2 } as const;
export const AllocationFlag = { hole: 1, zero: 2 } as const;
