import { type Static, Type } from 'typebox';
import { commonStatus, Fields, HostPath, MapOf, Name, OneOf, OpenAs, Quantity, Resource } from './meta.ts';

const { Optional } = Type;

export const Attachment = Fields({
  vm: Type.String(),
  vmUid: Type.String(),
  run: Type.Integer(),
  epoch: Type.Integer(),
  readOnly: Type.Boolean(),
  hosts: Type.Array(Type.String(), { description: 'The hosts that may take the lease: two during a move.' }),
});
export type Attachment = Static<typeof Attachment>;

export const DiskMove = Fields(
  {
    id: Type.String({ description: 'Differs for every attempt.' }),
    pool: Type.String(),
    host: Type.String(),
    ready: Optional(Type.Boolean({ description: 'The target has made an empty volume, and will lease it.' })),
    error: Optional(Type.String({ description: 'Why the target refuses.' })),
  },
  { description: 'The move to another host that is under way.' },
);
export type DiskMove = Static<typeof DiskMove>;

export const Compaction = Fields(
  {
    request: Type.Integer({ description: 'The value of spec.compact that this answers.' }),
    phase: OneOf(['Running', 'Succeeded', 'Failed']),
    percent: Optional(Type.Integer()),
    message: Optional(Type.String()),
    clustersCopied: Optional(Type.Integer()),
    referencesUpdated: Optional(Type.Integer()),
    oldSize: Optional(Type.Integer()),
    newSize: Optional(Type.Integer()),
  },
  { description: 'The latest compaction.' },
);
export type Compaction = Static<typeof Compaction>;

const DiskSource = Fields(
  {
    path: Optional(HostPath("A file on the pool's host, adopted in place and never deleted.")),
    openAs: Optional(OpenAs),
    upload: Optional(Type.Boolean({ description: 'Stay Pending until an upload has succeeded.' })),
    url: Optional(Type.String({ pattern: '^https?://', maxLength: 4096, description: 'An image to import.' })),
    sha256: Optional(Type.String({ pattern: '^[0-9a-f]{64}$', description: 'The digest of the file at the URL.' })),
  },
  { description: 'Where the content comes from. Without one the disk reads as zeroes, or as its base.' },
);

export const Disk = Resource(
  'Disk',
  'A virtual disk in a storage pool.',
  Fields({
    size: Optional(Quantity('The size that a guest sees; it can only grow. By default, that of the base or source.')),
    format: Optional(OneOf(['qcow2', 'raw'], { description: 'By default qcow2, or that of the adopted file.' })),
    sparse: Optional(Type.Boolean({ description: 'Take space only as it is written. By default, wherever possible.' })),
    pool: Optional(Name("The StoragePool that it starts in. By default its base's, or the default pool.")),
    base: Optional(Name('A Disk that shows through wherever this one is unwritten.')),
    initialSize: Optional(Quantity('The space that its first content needs. A Block pool sets this much aside.')),
    source: Optional(DiskSource),
    contentType: Optional(OneOf(['data', 'iso'], { description: 'What it holds; data if left out.' })),
    compact: Optional(Type.Integer({ minimum: 0, description: 'Raise this number to compact the disk once.' })),
  }),
  Fields({
    ...commonStatus,
    phase: Optional(OneOf(['Pending', 'Locked', 'Ready', 'Illegal'])),
    size: Optional(Quantity('The size now in force.')),
    format: Optional(OneOf(['qcow2', 'raw'])),
    actualSize: Optional(Quantity('The space taken in the pool.')),
    pool: Optional(Type.String({ description: 'The pool that holds it now.' })),
    host: Optional(Type.String({ description: "That pool's host." })),
    epoch: Optional(Type.Integer({ description: 'The highest lease epoch given out.' })),
    attachments: Optional(Type.Array(Attachment, { description: 'One writer, or any number of readers.' })),
    transfer: Optional(Type.String({ description: 'The ImageTransfer that has locked it.' })),
    clones: Optional(Type.Integer({ description: 'How many disks use it as their base. It cannot change meanwhile.' })),
    compaction: Optional(Compaction),
    move: Optional(DiskMove),
    moves: Optional(Type.Integer({ description: 'Completed moves. A disk that has moved needs no base or source.' })),
    copies: Optional(MapOf(Type.String(), { description: 'The pool of each host that holds a volume of it.' })),
  }),
);
export type Disk = Static<typeof Disk>;

export const ImageTransfer = Resource(
  'ImageTransfer',
  'An upload to a disk or a download from it, over the imageio HTTP protocol.',
  Fields({
    disk: Name('The Disk, which is Locked meanwhile.'),
    direction: OneOf(['Upload', 'Download'], { default: 'Upload' }),
    format: OneOf(['raw', 'cow'], { default: 'raw', description: "raw: the guest's bytes; cow: the qcow2 file's." }),
    action: Optional(OneOf(['Finalize', 'Cancel'])),
    paused: Optional(Type.Boolean({ description: 'Refuse requests, and keep the disk locked.' })),
    inactivityTimeoutSeconds: Optional(
      Type.Integer({ minimum: 0, maximum: 2 ** 31 - 1, description: 'Upload: 300, download: 60. 0 means never.' }),
    ),
    timeoutPolicy: Optional(
      OneOf(['Pause', 'Cancel'], { description: 'After inactivity. By default uploads pause and downloads cancel.' }),
    ),
    renewals: Optional(
      Type.Integer({ minimum: 0, description: 'Raise this number to restart the timeout, or to resume after it.' }),
    ),
    anyContent: Optional(Type.Boolean({ description: "Accept guest bytes that look like an image file's." })),
  }),
  Fields({
    ...commonStatus,
    phase: Optional(
      OneOf(['Initializing', 'Transferring', 'Paused', 'Finalizing', 'Succeeded', 'Failed', 'Cancelled']),
    ),
    reason: Optional(Type.String({ description: 'One word for programs: Requested, Inactive or an error code.' })),
    message: Optional(Type.String({ description: 'Why it waits, paused or failed.' })),
    host: Optional(Type.String()),
    diskUid: Optional(Type.String()),
    transferUrl: Optional(Type.String({ description: 'Whoever knows this URL can use the transfer.' })),
    size: Optional(Type.Integer({ description: 'The offset that no request may pass.' })),
    transferred: Optional(Type.Integer({ description: 'Bytes moved so far. A repeat counts once.' })),
    active: Optional(Type.Boolean({ description: 'A client has used it in the last few seconds.' })),
  }),
);
export type ImageTransfer = Static<typeof ImageTransfer>;

export const StoragePool = Resource(
  'StoragePool',
  "A directory or block device that holds one host's disks.",
  Fields({
    host: Name('The Host.'),
    path: HostPath('The directory, or the device.'),
    kind: OneOf(['File', 'Block'], { default: 'File' }),
    default: Optional(Type.Boolean({ description: 'Disks that name no pool go here.' })),
  }),
  Fields({
    ...commonStatus,
    capacity: Optional(Quantity('All of its space.')),
    free: Optional(Quantity('The space left.')),
    provisioned: Optional(Quantity("The sum of its disks' sizes, which sparse disks may take beyond the capacity.")),
    address: Optional(Type.String({ description: "The disk service's gRPC address." })),
    abandoned: Optional(
      Type.Array(Type.String(), { description: 'Uids of disks deleted while the host was down, still to be removed.' }),
    ),
  }),
);
export type StoragePool = Static<typeof StoragePool>;
