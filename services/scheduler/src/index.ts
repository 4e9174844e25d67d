import { defineService, type Service } from '@shoal/service';

export const service: Service = defineService({ name: 'scheduler', summary: '', options: {}, async start() {} });
