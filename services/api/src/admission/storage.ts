import type { Admissions } from './hook.ts';

export const storageAdmissions: Admissions = {};
