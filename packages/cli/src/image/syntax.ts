import { readFileSync } from 'node:fs';
import { decodeText } from '@shoal/core/text';
import type { CreateOptions, OpenOptions } from '@shoal/image';
import { parseFormat } from '@shoal/image/detect';
import { badOption } from '@shoal/image/errors';

/** qemu-img's sizes, in which every suffix is binary: `512`, `64k`, `1.5G`. `Gi` and `GiB` mean the same. */
export function parseSize(text: string): number {
  const [, digits, unit = 'b'] =
    /^(\d{1,20}(?:\.\d{0,20})?|0x[\da-f]{1,14}$)(?:(b|[kmgtpe](?:ib?)?))?$/i.exec(text) ?? [];
  const power = 'bkmgtpe'.indexOf(unit.charAt(0).toLowerCase());
  const bytes = Number(digits) * 1024 ** power;
  if (!Number.isSafeInteger(power === 0 ? bytes : Math.round(bytes))) {
    throw badOption(`${JSON.stringify(text)} is not a size under 8P, such as 512, 64k or 1.5G`);
  }
  return Math.round(bytes);
}

/** `key=value,key=value`, in which `,,` is a comma. A bare key means `on`, unless it comes first and `firstKey` names it. */
function parseKeys(text: string, firstKey?: string): Map<string, string> {
  const items = (text.match(/(?:[^,]|,,)+/g) ?? []).map((item) => item.replaceAll(',,', ','));
  return new Map(
    items.map((item, index): [string, string] => {
      const equals = item.indexOf('=');
      if (equals >= 0) return [item.slice(0, equals), item.slice(equals + 1)];
      return index === 0 && firstKey ? [firstKey, item] : [item, 'on'];
    }),
  );
}

export function choose<T>(what: string, value: string, choices: Record<string, T>): T {
  if (Object.hasOwn(choices, value)) return choices[value] as T;
  throw badOption(`${what} must be one of ${Object.keys(choices).join(', ')}, not ${JSON.stringify(value)}`);
}

export interface SecretFlags {
  object?: string[];
  passphraseFile?: string;
}

/** The secret that `--object` defines as `id`; without an `id`, the first line of `--passphrase-file`. */
function findSecret({ object = [], passphraseFile }: SecretFlags, id: string | undefined): Buffer | undefined {
  if (id === undefined) {
    if (passphraseFile === undefined) return undefined;
    return Buffer.from(decodeText(readFileSync(passphraseFile), passphraseFile).split(/\r?\n/, 1).join());
  }
  const secret = object.map((text) => parseKeys(text, 'qom-type')).find((keys) => keys.get('id') === id);
  if (secret?.get('qom-type') !== 'secret') throw badOption(`No \`--object secret\` has the id ${JSON.stringify(id)}`);
  const file = secret.get('file');
  const data = file === undefined ? secret.get('data') : readFileSync(file);
  if (data === undefined || secret.has('keyid')) throw badOption(`Secret ${id} needs a plain data= or file=`);
  const isBase64 = choose("A secret's format", secret.get('format') ?? 'raw', { raw: false, base64: true });
  return isBase64 ? Buffer.from(data.toString(), 'base64') : Buffer.from(data);
}

export interface SourceFlags extends SecretFlags {
  format?: string;
  forceShare?: boolean;
  imageOpts?: boolean;
}

/** A file name, or with `--image-opts` a list such as `driver=qcow2,file.filename=a.qcow2,encrypt.key-secret=s`. */
export function parseSource(argument: string, flags: SourceFlags): { path: string; options: OpenOptions } {
  const keys = flags.imageOpts ? parseKeys(argument) : new Map([['file.filename', argument]]);
  const known = ['driver', 'file.driver', 'file.filename', 'encrypt.format', 'encrypt.key-secret'];
  const unknown = keys.keys().find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw badOption(`--image-opts knows ${known.join(', ')}, but not ${JSON.stringify(unknown)}`);
  const path = keys.get('file.filename');
  if (!path) throw badOption(flags.imageOpts ? '--image-opts needs file.filename' : 'The file name is empty');
  const format = keys.get('driver') ?? flags.format;
  const options = {
    format: format === undefined ? undefined : parseFormat(format),
    forceShare: flags.forceShare,
    passphrase: findSecret(flags, keys.get('encrypt.key-secret')),
  };
  return { path, options };
}

export interface ShapeFlags extends SecretFlags {
  options?: string[];
  backing?: string;
  backingFormat?: string;
}

export type Shape = CreateOptions & { level?: number };

const onOff = { on: true, off: false, yes: true, no: false, true: true, false: false };
const wholeNumber = (key: string, value: string): number => {
  if (!/^\d{1,9}$/.test(value)) throw badOption(`${key} must be a whole number, not ${JSON.stringify(value)}`);
  return Number(value);
};
/** For a key whose only supported value is its default. */
const only =
  (fixed: string) =>
  (value: string, key: string): Shape =>
    choose(key, value, { [fixed]: {} });
const readLater = (): Shape => ({});

const shapeKeys: Record<string, (value: string, key: string) => Shape> = {
  size: (value) => ({ size: parseSize(value) }),
  compat: (value, key) => ({ version: choose(key, value, { '0.10': 2, v2: 2, '1.1': 3, v3: 3 } as const) }),
  cluster_size: (value) => ({ clusterSize: parseSize(value) }),
  refcount_bits: (value, key) => ({ refcountBits: wholeNumber(key, value) }),
  lazy_refcounts: (value, key) => ({ lazyRefcounts: choose(key, value, onOff) }),
  extended_l2: (value, key) => ({ extendedL2: choose(key, value, onOff) }),
  compression_type: (value, key) => ({ compression: choose(key, value, { zlib: 'zlib', zstd: 'zstd' } as const) }),
  compression_level: (value, key) => ({ level: wholeNumber(key, value) }),
  preallocation: (value) => ({ preallocation: parsePreallocation(value) }),
  backing_file: readLater,
  backing_fmt: readLater,
  'encrypt.format': only('luks'),
  'encrypt.key-secret': readLater,
  'encrypt.iter-time': (value, key) => ({ iterTimeMs: wholeNumber(key, value) }),
  'encrypt.cipher-alg': only('aes-256'),
  'encrypt.cipher-mode': only('xts'),
  'encrypt.ivgen-alg': only('plain64'),
  'encrypt.hash-alg': only('sha256'),
};

export function parsePreallocation(value: string): NonNullable<CreateOptions['preallocation']> {
  return choose('preallocation', value, { off: 'off', metadata: 'metadata', falloc: 'falloc', full: 'full' } as const);
}

/** A new image as `-o`, `-b` and `-F` describe it. */
export function parseShape(format: string, flags: ShapeFlags): Shape {
  const keys = new Map((flags.options ?? []).flatMap((text) => [...parseKeys(text)]));
  const shape: Shape = { format: parseFormat(format), overwrite: true };
  for (const [key, value] of keys) Object.assign(shape, choose('A key of -o', key, shapeKeys)(value, key));
  if (keys.keys().some((key) => key.startsWith('encrypt.'))) {
    if (!keys.has('encrypt.format')) throw badOption('Encryption needs -o encrypt.format=luks');
    shape.passphrase = findSecret(flags, keys.get('encrypt.key-secret'));
    if (!shape.passphrase) throw badOption('Encryption needs --passphrase-file or -o encrypt.key-secret');
  }
  const path = flags.backing ?? keys.get('backing_file');
  const backingFormat = flags.backingFormat ?? keys.get('backing_fmt');
  if (path === undefined && backingFormat !== undefined) throw badOption('A backing format needs a backing file');
  if (path === undefined) return shape;
  // A guest can make its raw disk look like qcow2, so the format is never guessed.
  if (backingFormat === undefined) throw badOption('A backing file needs its format: add -F raw or -F qcow2');
  const passphrase = shape.passphrase ?? findSecret(flags, undefined);
  return { ...shape, backing: { path, format: parseFormat(backingFormat), backing: 'follow', passphrase } };
}

/** `-l` takes an ID or a name, bare or as `snapshot.id=` or `snapshot.name=`. */
export function parseSnapshot(text: string | undefined): string | undefined {
  if (!text?.startsWith('snapshot.')) return text;
  const keys = parseKeys(text);
  return keys.get('snapshot.id') ?? keys.get('snapshot.name') ?? text;
}
