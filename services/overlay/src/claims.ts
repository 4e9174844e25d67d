/** Who has which scarce value. A value can have several claimants, which is how a clash is noticed. */
export class Claims {
  readonly #owners = new Map<string, Set<string>>();
  readonly #values = new Map<string, Set<string>>();

  add(owner: string, values: Iterable<string>): void {
    for (const value of values) {
      this.#owners.set(value, (this.#owners.get(value) ?? new Set<string>()).add(owner));
      this.#values.set(owner, (this.#values.get(owner) ?? new Set<string>()).add(value));
    }
  }

  /** Returns whether the owner gave anything up. */
  replace(owner: string, values: Iterable<string>): boolean {
    const kept = new Set(values);
    const dropped = [...(this.#values.get(owner) ?? [])].filter((value) => !kept.has(value));
    for (const value of dropped) {
      const owners = this.#owners.get(value);
      owners?.delete(owner);
      if (owners?.size === 0) this.#owners.delete(value);
    }
    this.#values.delete(owner);
    this.add(owner, kept);
    return dropped.length > 0;
  }

  /** Another owner of the value, if there is one. */
  rival(owner: string, value: string): string | undefined {
    for (const other of this.#owners.get(value) ?? []) if (other !== owner) return other;
    return undefined;
  }
}
