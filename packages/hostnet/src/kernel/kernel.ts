import { explain } from '@shoal/core';
import { Netlink, protocols } from '@shoal/sys/netlink';
import { createTap } from '@shoal/sys/tap';
import { bridgeTable } from './bridge-rules.ts';
import { addition, describe, type Entry, floodMac, readEntries, removal } from './entries.ts';
import { hostTable } from './host-rules.ts';
import {
  adjustments,
  type Change,
  creation,
  deletion,
  type Links,
  readLinks,
  switching,
  type WantedLink,
  wrongTraits,
} from './links.ts';
import { Firewall, type Ruleset } from './nftables.ts';
import { deviceSysctls, differs, ensureSysctl } from './sysctl.ts';
import type { HostView, NetworkView } from './view.ts';
import { overlayEntries, wantedEntries } from './wanted-entries.ts';
import { wantedLinks } from './wanted-links.ts';

/** Why devices are not as planned, by their names. */
export type Problems = Map<string, string>;

const rulesetOf = (view: HostView): Ruleset => ({ bridge: bridgeTable(view), inet: hostTable(view) });

/** Compares the kernel with a view and closes the gap. Calls that return a promise must not overlap. */
export class Kernel implements Disposable {
  /** The devices, as last read. */
  links: Links = new Map();
  readonly #netlink = new Netlink(protocols.route);
  /** Making and removing devices can take tens of milliseconds, during which a move must still get through. */
  readonly #background = new Netlink(protocols.route);
  readonly #firewall = new Firewall();
  readonly #underlayDevice: string;
  /** The entries as last written. Listing a large network's takes far longer than changing a few. */
  #written: Map<string, Entry> | undefined;

  constructor(underlayDevice: string) {
    this.#underlayDevice = underlayDevice;
  }

  refresh(): Links {
    this.links = readLinks(this.#netlink);
    return this.links;
  }

  /** Makes the next `build` look for changes by others to entries and rules, as it always does for devices. */
  audit(): Promise<void> {
    this.#written = undefined;
    return this.#firewall.audit();
  }

  /** Makes and sets up what the view needs. A device that fails does not hold up the others. */
  async build(view: HostView): Promise<Problems> {
    const problems: Problems = new Map();
    const wanted = wantedLinks(view, this.refresh(), this.#underlayDevice);
    for (const { name, obstacle } of wanted) if (obstacle) problems.set(name, obstacle);
    const sound = (): WantedLink[] =>
      wanted.filter(({ name, master }) => !problems.has(name) && !problems.has(master ?? ''));

    // No device comes up before its rules are in force.
    const [rules, devices] = await Promise.allSettled([
      this.#firewall.apply(rulesetOf(view)),
      this.#prepare(sound, problems),
    ]);
    if (devices.status === 'rejected') throw devices.reason;
    const switches = wanted.flatMap((link) => {
      const present = this.links.get(link.name);
      const mayRise = rules.status === 'fulfilled' && !problems.has(link.name) && !problems.has(link.master ?? '');
      return present && present.up !== link.up && (mayRise || !link.up) ? switching(present, link.up) : [];
    });
    await this.#change(switches, problems);
    if (rules.status === 'rejected') throw rules.reason;

    if (view.overlays.some(({ spec }) => spec.gateway) || view.locals.some((port) => port.nat)) {
      ensureSysctl({ path: 'ipv4/ip_forward', value: 1 });
    }
    this.#syncEntries(view, problems);
    return problems;
  }

  /** Removes the devices that are Shoal's and that the view does not need. */
  async prune(view: HostView, isOurs: (name: string) => boolean): Promise<void> {
    const wanted = new Set(wantedLinks(view, this.links, this.#underlayDevice).map(({ name }) => name));
    const unneeded = [...this.links.values()].filter(({ name }) => isOurs(name) && !wanted.has(name));
    // A veth takes its peer with it, so failures say nothing; the next pass sees what is left.
    await this.#change(unneeded.map(deletion), new Map());
  }

  /** Writes entries at once, without looking at what is there. */
  put(entries: Entry[]): void {
    this.#netlink.change(entries.map((entry) => addition(entry, this.links)));
    for (const entry of entries) this.#written?.set(slotOf(entry), entry);
  }

  /** What `build` would change for one network. */
  async differences(view: HostView, network: NetworkView): Promise<string[]> {
    const links = this.refresh();
    const wanted = wantedLinks(view, links, this.#underlayDevice).filter(
      ({ networkUid }) => networkUid === network.uid,
    );
    const found = wanted.flatMap((link) => linkDifferences(link, links));
    if (network.spec.mode !== 'Bridge') {
      const devices = new Set(wanted.map(({ name }) => name));
      const { missing, extra } = compareEntries(
        bySlot(overlayEntries(view, network)),
        bySlot(readEntries(this.#netlink, links)),
      );
      for (const entry of missing) found.push(`${describe(entry)} is missing`);
      for (const entry of extra)
        if ('device' in entry && devices.has(entry.device)) found.push(`${describe(entry)} is not planned`);
    }
    if (!(await this.#firewall.holds(rulesetOf(view))))
      found.push('the nftables tables named shoal are not as planned');
    return found;
  }

  [Symbol.dispose](): void {
    for (const part of [this.#netlink, this.#background, this.#firewall]) part[Symbol.dispose]();
  }

  async #prepare(sound: () => WantedLink[], problems: Problems): Promise<void> {
    const misshapen = sound().flatMap((link) => {
      const present = this.links.get(link.name);
      return present && wrongTraits(link, present).length > 0 ? deletion(present) : [];
    });
    await this.#change(misshapen, problems);

    const missing = sound().filter(({ name }) => !this.links.has(name));
    const taps = missing.filter(({ kind }) => kind === 'tap');
    for (const { name } of taps) attempt(problems, name, () => createTap(name));
    if (taps.length > 0) this.refresh();
    await this.#change(missing.filter(({ kind }) => kind !== 'tap' && kind !== 'peer').map(creation), problems);

    const changes = sound().flatMap((link) => {
      const present = this.links.get(link.name);
      return present ? adjustments(link, present, this.links) : [];
    });
    await this.#change(changes, problems);
    for (const { name, sysctls } of sound())
      attempt(problems, name, () => deviceSysctls(name, sysctls).forEach(ensureSysctl));
  }

  async #change(changes: Change[], problems: Problems): Promise<void> {
    if (changes.length === 0) return;
    // Entries go with a device that is deleted, goes down or leaves its bridge.
    this.#written = undefined;
    const failures = await this.#background.changeInBackground(changes.map(({ request }) => request));
    for (const [index, { device, difference }] of changes.entries()) {
      const failure = failures.get(index);
      if (failure && !problems.has(device))
        problems.set(device, `${difference}, and the kernel says: ${failure.message}`);
    }
    this.refresh();
  }

  /** Synchronous from reading to writing, so that it cannot undo a move that `put` makes. */
  #syncEntries(view: HostView, problems: Problems): void {
    const wanted = bySlot(wantedEntries(view).filter((entry) => entry.kind === 'rule' || this.links.has(entry.device)));
    const { missing, extra } = compareEntries(wanted, this.#written ?? bySlot(readEntries(this.#netlink, this.links)));
    this.#netlink.change(
      extra.filter((entry) => !wanted.has(slotOf(entry))).map((entry) => removal(entry, this.links)),
    );
    const failures = this.#netlink.change(missing.map((entry) => addition(entry, this.links)));
    this.#written = failures.size === 0 ? wanted : undefined;
    for (const [index, failure] of failures) {
      const entry = missing[index];
      const device = entry && 'device' in entry ? entry.device : '';
      if (entry && !problems.has(device)) problems.set(device, `Cannot add ${describe(entry)}: ${failure.message}`);
    }
  }
}

function attempt(problems: Problems, device: string, job: () => void): void {
  try {
    job();
  } catch (error) {
    problems.set(device, `Cannot set up ${device}: ${explain(error)}`);
  }
}

/** Entries with one slot replace each other in a single step, so no frame finds the slot empty. */
function slotOf(entry: Entry): string {
  if (entry.kind === 'tunnel' && entry.mac !== floodMac) return `${entry.device} ${entry.mac}`;
  return entry.kind === 'neighbour' ? `${entry.device} ${entry.address}` : describe(entry);
}

function bySlot(entries: Entry[]): Map<string, Entry> {
  const slots = new Map<string, Entry>();
  for (const entry of entries) slots.set(slotOf(entry), entry);
  return slots;
}

/** What an entry can change without leaving its slot. */
function contentOf(entry: Entry): string {
  if (entry.kind === 'tunnel') return entry.to;
  return entry.kind === 'neighbour' ? `${entry.mac}${entry.router ? ' router' : ''}` : '';
}

function compareEntries(wanted: Map<string, Entry>, present: Map<string, Entry>): { missing: Entry[]; extra: Entry[] } {
  const onlyIn = (these: Map<string, Entry>, those: Map<string, Entry>): Entry[] => {
    const found: Entry[] = [];
    for (const [slot, entry] of these) {
      const other = those.get(slot);
      if (!other || contentOf(other) !== contentOf(entry)) found.push(entry);
    }
    return found;
  };
  // An operator may give a tap more addresses.
  return { missing: onlyIn(wanted, present), extra: onlyIn(present, wanted).filter(({ kind }) => kind !== 'address') };
}

function linkDifferences(wanted: WantedLink, links: Links): string[] {
  const { name } = wanted;
  const present = links.get(name);
  if (wanted.obstacle) return [wanted.obstacle];
  if (!present) return [`${name} is missing`];
  const changes = [
    ...adjustments(wanted, present, links),
    ...(present.up === wanted.up ? [] : [switching(present, wanted.up)]),
  ];
  return [
    // QEMU cannot take up a tap that was made again behind its back.
    ...(wanted.kind === 'tap' && present.up && !present.carrier ? [`${name} has no guest attached`] : []),
    ...wrongTraits(wanted, present).map((trait) => `${name} has the wrong ${trait}`),
    ...changes.map(({ difference }) => difference),
    ...deviceSysctls(name, wanted.sysctls)
      .filter(differs)
      .map(({ path, value }) => `net/${path} should be ${value}`),
  ];
}
