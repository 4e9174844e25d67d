import { parseQuantity } from '@shoal/core/quantity';
import { InvalidArgumentError } from 'commander';

export function size(text: string): number {
  try {
    return parseQuantity(text);
  } catch {
    throw new InvalidArgumentError('Give a size such as 512Mi or 10Gi.');
  }
}
