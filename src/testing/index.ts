// tsyringe refuses to load without it, and a test may import this module before any other.
import 'reflect-metadata';

export { useCheapPasswordHashes } from '../auth/passwords/hashing';
export { createTestClient, type TestClient, type TestClientOptions } from './client';
export type { TestRequest } from './request';
export type { TestResponse } from './response';
