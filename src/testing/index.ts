export type { TestClient } from './client';
export { createTestClient, type TestClientOptions } from './create-test-client';
export type { TestRequest } from './request';
export type { TestResponse } from './response';
