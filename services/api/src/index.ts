import { defineService, type Service } from '@shoal/service';

export const service: Service = defineService({ name: 'api', summary: '', options: {}, async start() {} });
