import type { VmSpec } from '@shoal/resources';

const sector = 2048;
const places = { descriptor: 16, terminator: 17, littlePaths: 18, bigPaths: 19, root: 20, files: 21 };

/** A NoCloud seed: an ISO 9660 volume labelled `cidata`. The same input gives the same bytes on every host. */
export function seedImage(name: string, uid: string, cloudInit: NonNullable<VmSpec['cloudInit']>): Buffer {
  const files: [string, string | undefined][] = [
    ['META-DATA', cloudInit.metaData ?? JSON.stringify({ 'instance-id': uid, 'local-hostname': name })],
    ['NETWORK-CONFIG', cloudInit.networkConfig],
    ['USER-DATA', cloudInit.userData ?? ''],
  ];
  const root = directoryRecord('\0', places.root, sector, true);
  const records = [root, directoryRecord('\x01', places.root, sector, true)];
  const contents: Buffer[] = [];
  let end = places.files;
  for (const [file, text] of files) {
    if (text === undefined) continue;
    // cloud-init takes neither a byte order mark nor a carriage return in `#cloud-config` or `#!`.
    const data = Buffer.from(text.replace(/^\ufeff/, '').replaceAll('\r\n', '\n'));
    const sectors = Math.ceil(data.length / sector);
    records.push(directoryRecord(`${file}.;1`, end, data.length, false));
    contents.push(Buffer.concat([data], sectors * sector));
    end += sectors;
  }
  const head = Buffer.alloc(places.files * sector);
  // Readers fetch ahead, and some refuse a volume that is too short for that.
  const padding = Buffer.alloc(16 * sector);
  volumeDescriptor(end + 16, root).copy(head, places.descriptor * sector);
  head.write('\xffCD001\x01', places.terminator * sector, 'latin1');
  head.set([1, 0, places.root, 0, 0, 0, 1, 0], places.littlePaths * sector);
  head.set([1, 0, 0, 0, 0, places.root, 0, 1], places.bigPaths * sector);
  Buffer.concat(records).copy(head, places.root * sector);
  return Buffer.concat([head, ...contents, padding]);
}

function volumeDescriptor(sectors: number, root: Buffer): Buffer {
  const block = Buffer.alloc(sector);
  block.write('\x01CD001\x01', 0, 'latin1');
  block.fill(' ', 8, 72).fill(' ', 190, 813).write('cidata', 40);
  writeBothWays(block, 80, 4, sectors);
  writeBothWays(block, 120, 2, 1); // Volumes in the set.
  writeBothWays(block, 124, 2, 1); // This volume's number.
  writeBothWays(block, 128, 2, sector);
  writeBothWays(block, 132, 4, 10); // Bytes in a path table.
  block.writeUInt32LE(places.littlePaths, 140);
  block.writeUInt32BE(places.bigPaths, 148);
  root.copy(block, 156);
  for (const date of [813, 830, 847, 864]) block.fill('0', date, date + 16);
  block[881] = 1;
  return block;
}

function directoryRecord(name: string, start: number, bytes: number, isDirectory: boolean): Buffer {
  const record = Buffer.alloc(33 + (name.length | 1));
  record[0] = record.length;
  writeBothWays(record, 2, 4, start);
  writeBothWays(record, 10, 4, bytes);
  record.set([70, 1, 1], 18); // 1 January 1970.
  record[25] = isDirectory ? 2 : 0;
  writeBothWays(record, 28, 2, 1);
  record[32] = name.length;
  record.write(name, 33, 'latin1');
  return record;
}

function writeBothWays(block: Buffer, offset: number, width: number, value: number): void {
  block.writeUIntLE(value, offset, width);
  block.writeUIntBE(value, offset + width, width);
}
