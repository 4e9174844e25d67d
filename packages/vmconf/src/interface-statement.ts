import { type InterfaceSettings, most } from './model.ts';
import type { Reader } from './reader.ts';
import { readGroup, readRdomain } from './values.ts';

const options = ['switch', 'group', 'locked', 'lladdr', 'rdomain', 'up', 'down'];
/** Linux keeps the tables from 253 up for itself. */
const highestTable = 252;

function readMac(reader: Reader): string {
  const text = reader.word('a MAC address');
  if (!/^[\da-f]{1,2}(:[\da-f]{1,2}){5}$/i.test(text)) {
    reader.fail(`invalid address: ${text} (give six bytes, as in fe:e1:bb:00:00:01)`);
  }
  const bytes = text.split(':').map((byte) => byte.toLowerCase().padStart(2, '0'));
  if (Number.parseInt(bytes[0] ?? '', 16) & 1) reader.fail(`invalid address: ${text} is a multicast address`);
  return bytes.join(':');
}

function readOption(reader: Reader, nic: InterfaceSettings): void {
  if (!reader.sees(...options)) reader.unexpected(`an interface option (${options.join(', ')})`);
  const { text } = reader.take();
  if (text === 'switch') {
    nic.switch = reader.string('a switch name');
    if (nic.switch.length > most.nameLength) reader.fail(`switch name too long (limit is ${most.nameLength})`);
  } else if (text === 'group') nic.group = readGroup(reader);
  else if (text === 'rdomain') nic.rdomain = readRdomain(reader);
  else if (text === 'up' || text === 'down') nic.up = text === 'up';
  else {
    if (text === 'locked') {
      reader.expect('lladdr');
      nic.locked = true;
    }
    if (reader.peek().kind === 'string') nic.mac = readMac(reader);
  }
}

function dropWhatLinuxLacks(reader: Reader, nic: InterfaceSettings): void {
  if (nic.local && nic.switch !== undefined) {
    reader.warn(`switch "${nic.switch}" is ignored: only OpenBSD can have a local interface in a bridge`);
    delete nic.switch;
  }
  if (nic.rdomain && (!nic.local || nic.rdomain > highestTable)) {
    reader.warn(
      `rdomain is ignored: it is OpenBSD's, and on Linux only a local interface has one, up to ${highestTable}`,
    );
    delete nic.rdomain;
  }
}

/** What follows `interface` or `local interface`. */
export function readInterface(reader: Reader, local: boolean): InterfaceSettings {
  const nic: InterfaceSettings = local ? { local } : {};
  if (reader.peek().kind === 'string') {
    const name = reader.take().text;
    if (!/^tap\d{0,5}$/.test(name)) reader.fail(`invalid interface name: ${name} (give tap or tapN)`);
    if (name !== 'tap') nic.tap = name;
  }
  if (reader.sees('{')) {
    reader.braces(() => {
      readOption(reader, nic);
      reader.skipNewlines();
      return !reader.sees('}');
    });
  } else {
    for (let count = 0; reader.sees(...options); count++) {
      readOption(reader, nic);
      if (count > 0) reader.accept(',');
    }
  }
  dropWhatLinuxLacks(reader, nic);
  return nic;
}
