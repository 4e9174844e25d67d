import { type Static, Type } from 'typebox';
import { commonStatus, Fields, HostPath, Name, OneOf, Quantity, Resource } from './meta.ts';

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

export const Disk = Resource(
  'Disk',
  'A virtual disk in a storage pool.',
  Fields({
    size: Optional(Quantity('The size that a guest sees. By default, that of the base or the adopted file.')),
    format: Optional(OneOf(['qcow2', 'raw'], { description: 'By default qcow2, or that of the adopted file.' })),
    sparse: Type.Boolean({ default: true, description: 'Take space only as it is written.' }),
    pool: Optional(Name('The StoragePool. The default pool if left out.')),
    base: Optional(Name('A Disk that shows through wherever this one is unwritten.')),
    initialSize: Optional(Quantity('In a Block pool, the space to set aside at first.')),
    source: Optional(Fields({ path: Optional(HostPath("A file on the pool's host, adopted in place.")) })),
  }),
  Fields({
    ...commonStatus,
    phase: Optional(OneOf(['Pending', 'Locked', 'Ready', 'Illegal'])),
    actualSize: Optional(Quantity('The space taken in the pool.')),
    pool: Optional(Type.String({ description: 'The pool that holds it now.' })),
    host: Optional(Type.String({ description: "That pool's host." })),
    epoch: Optional(Type.Integer({ description: 'The highest lease epoch given out.' })),
    attachments: Optional(Type.Array(Attachment, { description: 'One writer, or any number of readers.' })),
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
  }),
  Fields({
    ...commonStatus,
    phase: Optional(
      OneOf(['Initializing', 'Transferring', 'Paused', 'Finalizing', 'Succeeded', 'Failed', 'Cancelled']),
    ),
    host: Optional(Type.String()),
    transferUrl: Optional(Type.String({ description: 'Whoever knows this URL can use the transfer.' })),
    transferred: Optional(Type.Integer({ description: 'Bytes moved so far.' })),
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
    address: Optional(Type.String({ description: "The disk service's gRPC address." })),
    abandoned: Optional(
      Type.Array(Type.String(), { description: 'Uids of disks deleted while the host was down, still to be removed.' }),
    ),
  }),
);
export type StoragePool = Static<typeof StoragePool>;
