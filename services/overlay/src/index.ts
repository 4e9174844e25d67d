import { defineService, type Service } from '@shoal/service';

export const service: Service = defineService({ name: 'overlay', summary: '', options: {}, async start() {} });
