export * from './errors.ts';
export * from './files.ts';
export * from './quantity.ts';
export * from './run.ts';
export * from './text.ts';
