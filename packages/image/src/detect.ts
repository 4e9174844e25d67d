import { ShoalError } from '@shoal/core/errors';
import { type HostFile, withFile } from './host-file.ts';

export type ImageFormat = 'raw' | 'qcow2';

/** Name, offset and magic bytes. The first match counts. */
const signatures = [
  ['qcow', 0, 'QFI\xfb\0\0\0\x01'],
  ['qcow2', 0, 'QFI\xfb'],
  ['vmdk', 0, 'KDMV'],
  ['vmdk', 0, 'COWD'],
  ['vmdk', 0, '# Disk DescriptorFile'],
  ['vhdx', 0, 'vhdxfile'],
  ['vhd', 0, 'conectix'],
  ['vdi', 64, '\x7f\x10\xda\xbe'],
  ['qed', 0, 'QED\0'],
  ['luks', 0, 'LUKS\xba\xbe'],
  ['gzip', 0, '\x1f\x8b\x08'],
  ['xz', 0, '\xfd7zXZ\0'],
  ['zstd', 0, '\x28\xb5\x2f\xfd'],
  ['bzip2', 4, '1AY&SY'],
  ['zip', 0, 'PK\x03\x04'],
  ['tar', 257, 'ustar'],
  ['iso', 32769, 'CD001'],
] as const;

export type DetectedFormat = (typeof signatures)[number][0] | 'raw';

/** How many of a file's first bytes detection looks at. */
export const detectionBytes = 32774;

/** What a file holds, judged by its content. Takes a path, or the file's first `detectionBytes` bytes. */
export function detectFormat(source: string | Uint8Array): DetectedFormat {
  if (typeof source === 'string') return withFile(source, { readOnly: true, forceShare: true }, detectFile);
  const matches = ([, at, magic]: (typeof signatures)[number]): boolean =>
    Buffer.from(magic, 'latin1').equals(source.subarray(at, at + magic.length));
  return signatures.find(matches)?.[0] ?? 'raw';
}

function detectFile(file: HostFile): DetectedFormat {
  const head = Buffer.allocUnsafe(detectionBytes);
  file.read(0, head, 0, head.length);
  return detectFormat(head);
}

export function parseFormat(name: string): ImageFormat {
  if (name === 'raw' || name === 'qcow2') return name;
  throw new ShoalError('Unsupported', 'UNKNOWN_FORMAT', `The format must be raw or qcow2, not ${JSON.stringify(name)}`);
}

const archives: readonly DetectedFormat[] = ['gzip', 'xz', 'zstd', 'bzip2', 'zip', 'tar'];

/** The format to open a file in. Anything can be raw if the caller says so; nothing foreign is taken for it. */
export function chooseFormat(file: HostFile, asked: ImageFormat | undefined): ImageFormat {
  if (asked !== undefined && parseFormat(asked) === 'raw') return 'raw';
  const found = detectFile(file);
  if (found === 'qcow2') return found;
  const isPlain = found === 'raw' || found === 'iso';
  if (isPlain && asked === undefined) return 'raw';
  const problem = `${file.name} is not a ${asked ?? 'raw or qcow2'} image`;
  if (isPlain) {
    const content = found === 'iso' ? 'it is an ISO image' : file.length() ? 'it has no qcow2 header' : 'it is empty';
    throw new ShoalError('Invalid', 'WRONG_FORMAT', `${problem}: ${content}`, { remedy: 'Use it as raw.' });
  }
  const [content, remedy] = archives.includes(found)
    ? [`${found} file`, 'Unpack it first.']
    : [`${found.toUpperCase()} image`, 'Convert it with `qemu-img convert -O qcow2` first.'];
  throw new ShoalError('Invalid', 'WRONG_FORMAT', `${problem}: it is a ${content}`, { remedy });
}
