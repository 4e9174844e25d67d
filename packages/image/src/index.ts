export { type CheckOptions, type CheckResult, checkImage } from './check.ts';
export { type ConvertOptions, convertImage } from './convert/convert.ts';
export { createImage } from './create.ts';
export { type DetectedFormat, detectFormat, detectionBytes, type ImageFormat } from './detect.ts';
export type { BlockDevice, Extent, FileRange, ZeroOptions } from './device.ts';
export type { CompactOptions, CompactResult, ImageStats, MappedExtent, OnProgress } from './driver.ts';
export { type Fault, type Operation, withFaults } from './faults.ts';
export type { GrowHook, HostFile, Window } from './host-file.ts';
export type { Image, ImageHandle, ResizeOptions } from './image.ts';
export {
  type AllocationReport,
  allocationReport,
  type ImageInfo,
  type InfoOptions,
  imageInfo,
  type Qcow2Info,
} from './info.ts';
export { type Measurement, type MeasureOptions, measureImage } from './measure.ts';
export { memoryDevice } from './memory.ts';
export { attachImage, openImage } from './open.ts';
export type { AttachOptions, BackingSource, Compression, CreateOptions, OpenOptions, Qcow2Options } from './options.ts';
export type { Problem, ProblemKind } from './qcow2/scan.ts';
