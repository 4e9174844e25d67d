/** Rows as left-aligned columns. */
export function formatTable(rows: string[][]): string {
  const widths = rows.reduce<number[]>((most, row) => row.map(({ length }, i) => Math.max(length, most[i] ?? 0)), []);
  const line = (row: string[]): string => row.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join('  ');
  return rows.map((row) => line(row).trimEnd()).join('\n');
}
