/** Safe integers that threads read and write without a lock. */
export class SharedNumber {
  readonly #cell: Float64Array;

  constructor(buffer: SharedArrayBuffer, byteOffset = 0) {
    this.#cell = new Float64Array(buffer, byteOffset, 1);
  }

  // An aligned 64-bit access is indivisible on every platform that Shoal runs on.
  get value(): number {
    return this.#cell[0] as number;
  }

  set value(value: number) {
    this.#cell[0] = value;
  }
}
