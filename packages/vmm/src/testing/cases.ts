import { exitCases } from './exit-cases.ts';
import { machineCases } from './machine-cases.ts';
import { pagingCases } from './paging-cases.ts';
import { stateCases } from './state-cases.ts';

/** Everything that needs real KVM, by name. */
export const cases = Object.entries({
  exit: exitCases,
  state: stateCases,
  paging: pagingCases,
  machine: machineCases,
}).flatMap(([group, members]) => Object.entries(members).map(([name, run]) => ({ name: `${group}: ${name}`, run })));
