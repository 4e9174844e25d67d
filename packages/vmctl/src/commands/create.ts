import { existsSync, lstatSync, realpathSync, rmSync } from 'node:fs';
import { dirname, isAbsolute, relative } from 'node:path';
import { codeOf } from '@shoal/core/errors';
import { type BackingSource, convertImage, createImage, openImage } from '@shoal/image';
import type { DiskFile, DiskFormat } from '@shoal/vmconf';
import { reasonOf } from '@shoal/vmconf/reason';
import { mebibyte, parseSize } from '@shoal/vmconf/scaled';
import { type Invocation, refusal, single, soleOperand } from '../arguments.ts';
import { note } from '../call.ts';
import { existingPath, hasQcow2Extension, splitFormat } from './paths.ts';

interface Target {
  path: string;
  format: DiskFormat;
  size: number | undefined;
}

function derive({ path, format, size }: Target, base: DiskFile): void {
  if (format !== 'qcow2') throw refusal('base images require qcow2 disk format');
  // An image finds a relative base from its own directory. Scripts name it from there or from theirs.
  const directory = realpathSync(dirname(path));
  const isBeside = !existsSync(base.path) && existsSync(`${directory}/${base.path}`);
  const found = existingPath(isBeside ? `${directory}/${base.path}` : base.path, 'base');
  using image = openImage(found, { format: base.format, readOnly: true });
  if (size !== undefined && size !== image.size) {
    throw refusal(`size does not match the base image, which has ${image.size / mebibyte}M`);
  }
  const stored = isAbsolute(base.path) ? found : relative(directory, found);
  const backing: BackingSource = { path: stored, format: image.format, backing: 'follow' };
  createImage(path, { format, backing }).close();
}

async function convert({ path, format, size }: Target, input: DiskFile): Promise<void> {
  using source = openImage(existingPath(input.path, 'disk'), { format: input.format, readOnly: true });
  if (size !== undefined && size < source.size) throw refusal('size cannot be smaller than input disk size');
  const wanted = size ?? Math.ceil(source.size / mebibyte) * mebibyte;
  if (size === undefined && wanted !== source.size) note(`destination size rounded to ${wanted / mebibyte} megabytes`);
  const interrupted = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.on(signal, () => interrupted.abort(new Error('interrupted')));
  const target = createImage(path, { format, size: wanted });
  try {
    using copy = target;
    await convertImage(source, copy, { targetIsZero: true, signal: interrupted.signal });
  } catch (error) {
    rmSync(path, { force: true });
    throw error;
  }
}

export async function create(invocation: Invocation): Promise<undefined> {
  const { path, format = hasQcow2Extension(path) ? 'qcow2' : 'raw' } = splitFormat(soleOperand(invocation));
  const [base, input] = [single(invocation, 'b', 'base'), single(invocation, 'i', 'input')];
  if (base !== undefined && input !== undefined) throw refusal('conflicting -b and -i arguments');
  const sizeText = single(invocation, 's', 'size');
  if ((base ?? input ?? sizeText) === undefined) throw refusal(`could not create ${path}: missing size argument`);
  const { bytes: size, rounding } = sizeText === undefined ? {} : parseSize(sizeText, 'disk');
  if (rounding) note(rounding);
  // As with vmd, a guest's disk is its maker's alone.
  process.umask(0o077);
  try {
    if (lstatSync(path, { throwIfNoEntry: false })) throw new Error(`File exists: ${path}`);
    if (base !== undefined) derive({ path, format, size }, splitFormat(base));
    else if (input !== undefined) await convert({ path, format, size }, splitFormat(input));
    else createImage(path, { format, size }).close();
  } catch (error) {
    throw codeOf(error) === 'BAD_ARGUMENT' ? error : refusal(`create imagefile operation failed: ${reasonOf(error)}`);
  }
  note(`${format} imagefile created`);
}
