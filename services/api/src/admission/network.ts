import type { Admissions } from './hook.ts';

export const networkAdmissions: Admissions = {};
