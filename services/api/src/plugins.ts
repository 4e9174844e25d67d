import type { FastifyPluginAsync } from 'fastify';
import { ovirtEngine } from './ovirt/engine.ts';
import { webConsole } from './web/console.ts';

/** Further faces of the api, served beside REST. Each works through `app.api`, and declares its routes' permissions. */
export const plugins: FastifyPluginAsync[] = [ovirtEngine, webConsole];
