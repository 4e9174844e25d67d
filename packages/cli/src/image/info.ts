import { formatBytes } from '@shoal/core/quantity';
import { type AllocationReport, allocationReport, type ImageInfo, imageInfo, type Qcow2Info } from '@shoal/image';
import { parseFormat } from '@shoal/image/detect';
import { backingPath, extendChain } from '@shoal/image/open';
import { type OutputFlags, printable, report } from './output.ts';
import { parseSource, type SourceFlags } from './syntax.ts';

export type InfoFlags = SourceFlags & OutputFlags & { backingChain?: boolean };

type Layer = ImageInfo & { path: string; backingPath: string | undefined; allocation: AllocationReport };

export function info(argument: string, flags: InfoFlags): void {
  const { path: top, options } = parseSource(argument, flags);
  const layers: Layer[] = [];
  let chain: unknown[] = [];
  for (let path: string | undefined = top; path !== undefined; ) {
    chain = extendChain(chain, path);
    const found = imageInfo(path, options);
    const below: string | undefined = found.backingFile && backingPath(path, found.backingFile);
    layers.push({ ...found, path, backingPath: below, allocation: allocationReport(path, options) });
    path = flags.backingChain ? below : undefined;
    options.format = path && found.backingFormat ? parseFormat(found.backingFormat) : undefined;
  }
  for (const { path, allocation, qcow2 } of layers) {
    if (qcow2 && allocation.usedOverrun >= qcow2.clusterSize && !flags.forceShare) {
      console.error(`shoal: ${printable(path)} refers to clusters past its end, so it may have been truncated`);
    }
  }
  const json = layers.map(toJson);
  report(flags, flags.backingChain ? json : json[0], [layers.map(toText).join('\n\n')]);
}

function hyphenated(report: AllocationReport): Record<string, number> {
  return Object.fromEntries(
    Object.entries(report).map(([key, bytes]) => [key.replace(/[A-Z]/, '-$&').toLowerCase(), bytes]),
  );
}

function toJson({ qcow2, ...layer }: Layer): object {
  const snapshots = qcow2?.snapshots.map((snapshot) => ({
    id: snapshot.id,
    name: snapshot.name,
    'vm-state-size': snapshot.vmStateSize,
    'date-sec': snapshot.dateSeconds,
    'date-nsec': snapshot.dateNanoseconds,
    'vm-clock-sec': Math.floor(snapshot.vmClockNanoseconds / 1e9),
    'vm-clock-nsec': snapshot.vmClockNanoseconds % 1e9,
    icount: snapshot.instructions,
  }));
  return {
    filename: layer.path,
    format: layer.format,
    'virtual-size': layer.size,
    'actual-size': layer.bytesUsed,
    'cluster-size': qcow2?.clusterSize,
    encrypted: layer.encrypted || undefined,
    'dirty-flag': qcow2?.dirty ?? false,
    'backing-filename': layer.backingFile,
    'full-backing-filename': layer.backingPath,
    'backing-filename-format': layer.backingFile && layer.backingFormat,
    snapshots: snapshots?.length ? snapshots : undefined,
    'format-specific': qcow2 && { type: 'qcow2', data: specifics(qcow2) },
    allocation: hyphenated(layer.allocation),
  };
}

function specifics(qcow2: Qcow2Info): Record<string, unknown> {
  const bitmaps = qcow2.bitmaps.map(({ name, granularity, inUse, auto }) => ({
    name,
    granularity,
    flags: [inUse && 'in-use', auto && 'auto'].filter(Boolean),
  }));
  return {
    compat: qcow2.version === 2 ? '0.10' : '1.1',
    'compression-type': qcow2.compression,
    'refcount-bits': qcow2.refcountBits,
    ...(qcow2.version > 2 && {
      'lazy-refcounts': qcow2.lazyRefcounts,
      corrupt: qcow2.corrupt,
      'extended-l2': qcow2.extendedL2,
    }),
    bitmaps: bitmaps.length > 0 ? bitmaps : undefined,
    encrypt: qcow2.luks && encryption(qcow2.luks),
  };
}

function encryption(luks: NonNullable<Qcow2Info['luks']>): object {
  const [mode, iv, ivHash] = luks.mode.split(/[-:]/);
  return {
    format: 'luks',
    'cipher-alg': `${luks.cipher}-${luks.keyBytes * (mode === 'xts' ? 4 : 8)}`,
    'cipher-mode': mode,
    'ivgen-alg': iv,
    'ivgen-hash-alg': ivHash,
    'hash-alg': luks.hash,
    uuid: luks.uuid,
    'payload-offset': luks.payloadOffset,
    'master-key-iters': luks.digestRounds,
    slots: luks.slots.map(({ active, rounds, stripes, offset }) => ({
      active,
      'key-offset': offset,
      ...(active && { iters: rounds, stripes }),
    })),
  };
}

function toText({ qcow2, allocation, ...layer }: Layer): string {
  const bytes = (count: number): string => `${formatBytes(count)} (${count} bytes)`;
  const section = (title: string, items: string[] = []): string[] =>
    items.length > 0 ? [`${title}:`, ...items.map((item) => `    ${item}`)] : [];
  const fields = Object.entries(qcow2 ? specifics(qcow2) : {}).filter(
    ([, value]) => value !== undefined && typeof value !== 'object',
  );
  const lines = [
    `image: ${layer.path}`,
    `file format: ${layer.format}`,
    `virtual size: ${bytes(layer.size)}`,
    `disk size: ${formatBytes(layer.bytesUsed)}`,
    qcow2?.luks && `encrypted: yes (LUKS, ${qcow2.luks.cipher}-${qcow2.luks.mode})`,
    qcow2 && `cluster_size: ${qcow2.clusterSize}`,
    qcow2?.dirty && 'cleanly shut down: no',
    layer.backingFile && `backing file: ${layer.backingFile}`,
    layer.backingPath !== layer.backingFile && `backing file path: ${layer.backingPath}`,
    layer.backingFile && layer.backingFormat && `backing file format: ${layer.backingFormat}`,
    ...section(
      'Snapshot list',
      qcow2?.snapshots.map(
        ({ id, name, dateSeconds }) => `${id} ${name} ${new Date(dateSeconds * 1000).toISOString()}`,
      ),
    ),
    ...section(
      'Bitmaps',
      qcow2?.bitmaps.map(
        ({ name, auto, inUse }) => `${name}: ${inUse ? 'inconsistent' : auto ? 'enabled' : 'disabled'}`,
      ),
    ),
    ...section(
      'Format specific information',
      fields.map(([key, value]) => `${key.replaceAll('-', ' ')}: ${value}`),
    ),
    ...section(
      `Allocation of the file's ${layer.fileLength} bytes`,
      Object.entries(hyphenated(allocation)).map(([key, count]) => `${key.replace('-', ' ')}: ${bytes(count)}`),
    ),
  ];
  return lines.flatMap((line) => (line ? [printable(line)] : [])).join('\n');
}
