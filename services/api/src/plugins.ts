import type { FastifyPluginAsync } from 'fastify';

/** Further faces of the api, served beside REST. Each works through `app.api`, and declares its routes' permissions. */
export const plugins: FastifyPluginAsync[] = [];
