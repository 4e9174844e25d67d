export { type DetectedFormat, detectFormat, detectionBytes, type ImageFormat } from './detect.ts';
export type { BlockDevice, Extent, FileRange, ZeroOptions } from './device.ts';
export type { CompactOptions, CompactResult, MappedExtent } from './driver.ts';
export { type Fault, type Operation, withFaults } from './faults.ts';
export type { GrowHook, HostFile, Window } from './host-file.ts';
export type { Image, ImageHandle, ResizeOptions } from './image.ts';
export { memoryDevice } from './memory.ts';
export { attachImage, createImage, openImage } from './open.ts';
export type { AttachOptions, BackingSource, Compression, CreateOptions, OpenOptions, Qcow2Options } from './options.ts';
