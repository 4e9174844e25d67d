import { once } from 'node:events';
import { type MappedExtent, openImage } from '@shoal/image';
import { type OutputFlags, printable } from './output.ts';
import { parseSize, parseSource, type SourceFlags } from './syntax.ts';

export type MapFlags = SourceFlags & OutputFlags & { startOffset?: string; maxLength?: string };

export async function map(argument: string, flags: MapFlags): Promise<void> {
  const { path, options } = parseSource(argument, flags);
  using image = openImage(path, { ...options, readOnly: true });
  const start = Math.min(parseSize(flags.startOffset ?? '0'), image.size);
  const length = Math.min(image.size - start, flags.maxLength === undefined ? Infinity : parseSize(flags.maxLength));
  const extents = merged(image.extents(start, length));
  let pending = '';
  for (const text of flags.output === 'json' ? asJson(extents) : asTable(extents, image.paths)) {
    pending += text;
    if (pending.length < 65536) continue;
    if (!process.stdout.write(pending)) await once(process.stdout, 'drain');
    pending = '';
  }
  process.stdout.write(pending);
}

function* merged(extents: Iterable<MappedExtent>): Generator<MappedExtent> {
  let last: MappedExtent | undefined;
  for (const next of extents) {
    if (last && continues(last, next)) last = { ...last, length: last.length + next.length };
    else {
      if (last) yield last;
      last = next;
    }
  }
  if (last) yield last;
}

function continues(last: MappedExtent, next: MappedExtent): boolean {
  const isAlike = (['layer', 'depth', 'zero', 'data'] as const).every((key) => last[key] === next[key]);
  return isAlike && next.hostOffset === (last.hostOffset === undefined ? undefined : last.hostOffset + last.length);
}

function* asJson(extents: Iterable<MappedExtent>): Generator<string> {
  let separator = '';
  yield '[';
  for (const { offset, length, layer, depth, zero, data, hostOffset } of extents) {
    yield separator +
      JSON.stringify({ start: offset, length, depth: layer, present: depth > 0, zero, data, offset: hostOffset });
    separator = ',\n';
  }
  yield ']\n';
}

function* asTable(extents: Iterable<MappedExtent>, paths: string[]): Generator<string> {
  const row = (cells: string[], file: string): string =>
    `${cells.map((cell) => `${cell.padEnd(15)} `).join('')}${file}\n`;
  const hex = (value: number): string => (value === 0 ? '0' : `0x${value.toString(16)}`);
  yield row(['Offset', 'Length', 'Mapped to'], 'File');
  for (const { offset, length, layer, zero, compressed, hostOffset } of extents) {
    const place = hostOffset === undefined ? (compressed ? 'compressed' : 'encrypted') : hex(hostOffset);
    if (!zero) yield row([hex(offset), hex(length), place], printable(paths[layer] ?? ''));
  }
}
