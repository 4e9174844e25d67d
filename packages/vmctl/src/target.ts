const highestId = 2 ** 32 - 1;

/** An operand that reads as an id is never a name. */
export function idOf(target: string): number | undefined {
  return /^\d+$/.test(target) && Number(target) <= highestId ? Number(target) : undefined;
}
