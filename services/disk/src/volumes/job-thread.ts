// The entry point of the threads of `Jobs`.
import { serveJobs } from '@shoal/image/jobs/serve';
import * as operations from './operations.ts';

serveJobs(operations);
