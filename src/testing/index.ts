// tsyringe refuses to load without it, and a test may import this module before any other.
import 'reflect-metadata';

export type { TestClient } from './client';
export { createTestClient, type TestClientOptions } from './create-test-client';
export type { TestRequest } from './request';
export type { TestResponse } from './response';
