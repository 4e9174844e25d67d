import { defineService, type Service } from '@shoal/service';

export const service: Service = defineService({ name: 'agent', summary: '', options: {}, async start() {} });
