import { defineService, type Service } from '@shoal/service';

export const service: Service = defineService({ name: 'disk', summary: '', options: {}, async start() {} });
