// The schemas as values. Loading TypeBox is slow, so only the api imports this file.
import { Host } from './host.ts';
import { Migration } from './migration.ts';
import { Network } from './network.ts';
import { Disk, ImageTransfer, StoragePool } from './storage.ts';
import { Event, Namespace, ResourceQuota } from './tenancy.ts';
import { VirtualMachine } from './vm.ts';

export const schemas = { VirtualMachine, Disk, Network, ImageTransfer, Migration, Host, StoragePool };
export const coreSchemas = { Namespace, ResourceQuota, Event };
