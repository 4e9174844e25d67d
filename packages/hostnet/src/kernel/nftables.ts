import { run } from '@shoal/core';
import { Netlink, parseAttributes, protocols, u32 } from '@shoal/sys/netlink';

export interface Chain {
  /** For a base chain, such as `filter hook input priority 0`. */
  hook?: string;
  rules: string[];
}

export interface NamedSet {
  /** Such as `type ipv4_addr`. */
  type: string;
  elements: Set<string>;
}

/** One nftables table. A name must not change its hook or type. */
export class Table {
  readonly chains: Map<string, Chain> = new Map();
  readonly sets: Map<string, NamedSet> = new Map();

  /** Returns the name. */
  chain(name: string, rules: string[]): string {
    this.chains.set(name, { rules });
    return name;
  }

  /** A base chain costs every packet some time, so one without rules is left out. */
  hook(name: string, hook: string, rules: string[]): void {
    if (rules.length > 0) this.chains.set(name, { hook, rules });
  }

  /** Returns the reference to use in a rule. */
  set(name: string, type: string, elements: Iterable<string>): string {
    this.sets.set(name, { type, elements: new Set(elements) });
    return `@${name}`;
  }
}

const families = ['bridge', 'inet'] as const;
export type Ruleset = Record<(typeof families)[number], Table>;

/** The rule about these values, or none if there are no values. */
export function forAny(values: readonly (string | number)[], rule: (set: string) => string): string[] {
  return values.length > 0 ? [rule(`{ ${[...new Set(values)].join(', ')} }`)] : [];
}

/** Device names never hold a quote: the schema sees to that. */
export const quoted = (device: string): string => `"${device}"`;

/** The commands that turn one table into another; without `before`, whatever the kernel has. */
function tableCommands(table: string, before: Table | undefined, after: Table): string[] {
  const wipe = [`add table ${table}`, `delete table ${table}`];
  if (after.chains.size === 0) return before?.chains.size === 0 ? [] : wipe;
  if (!before?.chains.size) return [...wipe, `add table ${table}`, ...differences(table, new Table(), after)];
  return differences(table, before, after);
}

function differences(table: string, before: Table, after: Table): string[] {
  const commands: string[] = [];
  for (const [name, { type, elements }] of after.sets) {
    const old = before.sets.get(name)?.elements;
    if (!old) commands.push(`add set ${table} ${name} { ${type}; }`);
    commands.push(
      ...forAny([...(old?.difference(elements) ?? [])], (gone) => `delete element ${table} ${name} ${gone}`),
      ...forAny([...(old ? elements.difference(old) : elements)], (added) => `add element ${table} ${name} ${added}`),
    );
  }
  const changed = [...after.chains].filter(
    ([name, { rules }]) => before.chains.get(name)?.rules.join() !== rules.join(),
  );
  for (const [name, { hook }] of changed) {
    const declaration = hook ? ` { type ${hook}; }` : '';
    commands.push(
      before.chains.has(name) ? `flush chain ${table} ${name}` : `add chain ${table} ${name}${declaration}`,
    );
  }
  for (const [name, { rules }] of changed) commands.push(...rules.map((rule) => `add rule ${table} ${name} ${rule}`));
  const goneChains = [...before.chains.keys()].filter((name) => !after.chains.has(name));
  const goneSets = [...before.sets.keys()].filter((name) => !after.sets.has(name));
  return [
    ...commands,
    ...goneChains.map((name) => `flush chain ${table} ${name}`),
    ...goneChains.map((name) => `delete chain ${table} ${name}`),
    ...goneSets.map((name) => `delete set ${table} ${name}`),
  ];
}

const NFT_MSG_GETGEN = (10 << 8) | 16;

/** Keeps the tables named `shoal` equal to a ruleset, in atomic steps that hold only what has changed. */
export class Firewall implements Disposable {
  readonly #netlink = new Netlink(protocols.netfilter);
  #applied: Ruleset | undefined;
  /** The kernel counts transactions. While its count is this one, nobody has touched anything. */
  #trustedGeneration: number | undefined;
  /** How nft printed the tables while they were known to be right. */
  #listing: string | undefined;

  async apply(ruleset: Ruleset): Promise<void> {
    const before = this.#applied;
    const commands = this.#commands(ruleset);
    if (commands.length === 0) return;
    const generation = this.#generation();
    const trusted = !before || generation === this.#trustedGeneration;
    this.#applied = this.#listing = undefined;
    try {
      await run('nft', ['-f', '-'], { input: `${commands.join('\n')}\n` });
    } catch (error) {
      // A step from a state that somebody has changed can fail where a whole new table does not.
      if (!before) throw error;
      return this.apply(ruleset);
    }
    this.#applied = ruleset;
    this.#trustedGeneration = trusted ? generation + 1 : undefined;
  }

  /** Whether the kernel holds exactly this ruleset. It costs one system call while no program changes any table. */
  async holds(ruleset: Ruleset): Promise<boolean> {
    return this.#commands(ruleset).length === 0 && (await this.#isIntact());
  }

  /** If somebody else has changed the tables, makes the next `apply` write them anew. */
  async audit(): Promise<void> {
    if (!(await this.#isIntact())) this.#applied = undefined;
  }

  [Symbol.dispose](): void {
    this.#netlink[Symbol.dispose]();
  }

  #commands(ruleset: Ruleset): string[] {
    return families.flatMap((family) => tableCommands(`${family} shoal`, this.#applied?.[family], ruleset[family]));
  }

  async #isIntact(): Promise<boolean> {
    const generation = this.#generation();
    if (generation === this.#trustedGeneration) {
      if (this.#listing !== undefined) return true;
      const listing = await this.#list();
      if (this.#generation() === generation) this.#listing = listing;
      return true;
    }
    if (this.#listing === undefined || this.#listing !== (await this.#list())) return false;
    this.#trustedGeneration = generation;
    return true;
  }

  /** Undefined if a table is gone. */
  async #list(): Promise<string | undefined> {
    const present = families.filter((family) => this.#applied?.[family].chains.size);
    return Promise.all(present.map((family) => run('nft', ['list', 'table', family, 'shoal']))).then(
      (listings) => listings.join(''),
      () => undefined,
    );
  }

  #generation(): number {
    const [reply] = this.#netlink.query({ type: NFT_MSG_GETGEN, body: [u32(0)] });
    return parseAttributes(reply, 4).get(1)?.readUInt32BE() ?? 0;
  }
}
