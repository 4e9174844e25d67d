import type { SwitchDefinition } from './model.ts';
import type { Reader } from './reader.ts';
import { readGroup, readRdomain } from './values.ts';

const options = ['interface', 'add', 'enable', 'disable', 'group', 'locked', 'rdomain', 'up', 'down'];

function readDevice(reader: Reader): string {
  const name = reader.string('an interface name');
  if (!/^\w[-\w.]{0,14}$/.test(name)) {
    reader.fail(`invalid interface name: ${name} (at most 15 letters, digits, '.', '-' or '_')`);
  }
  return name;
}

function readOption(reader: Reader, definition: SwitchDefinition): void {
  if (!reader.sees(...options)) reader.unexpected(`a switch option (${options.join(', ')})`);
  const { text } = reader.take();
  if (text === 'interface') definition.bridge = readDevice(reader);
  else if (text === 'add') definition.members.push(readDevice(reader));
  else if (text === 'group') definition.group = readGroup(reader);
  else if (text === 'enable' || text === 'disable') definition.enabled = text === 'enable';
  else if (text === 'up' || text === 'down') definition.up = text === 'up';
  else if (text === 'locked') {
    reader.expect('lladdr');
    definition.locked = true;
  } else if (readRdomain(reader) > 0) {
    reader.warn("rdomain is ignored: it is OpenBSD's, and a Linux bridge has no routing domain");
  }
}

/** What follows `switch`. `earlier` are the switches before it. */
export function readSwitch(reader: Reader, earlier: readonly SwitchDefinition[]): SwitchDefinition {
  const { place } = reader;
  const name = reader.string('a switch name');
  const definition: SwitchDefinition = { name, bridge: '', members: [], enabled: true, place };
  const sound = reader.block(`switch "${name}"`, () => readOption(reader, definition));
  // The old grammar, which has `add`, numbers the bridges by itself.
  if (definition.members.length > 0) definition.bridge ||= `bridge${earlier.length}`;
  if (sound && !definition.bridge)
    reader.fail(`switch "${name}" has no interface (add a line such as: interface bridge0)`);
  return definition;
}
