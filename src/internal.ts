// What admin/ shares with the core beyond index.ts. The package does not export this file.
export { entityName } from './adapters/typeorm/database';
export { ACCOUNT, isAccount, storedHashOf } from './adapters/typeorm/reading/find-user';
export { withLinkedKeys } from './adapters/typeorm/reading/links';
export { rowLabel } from './adapters/typeorm/schema/row-label';
export type { PropertyPath } from './decorators/data/from-url';
export { own } from './forms/submission';
export { Reply } from './responses/reply';
export { isConsent } from './routing/steps/verdict';
export { saveAndRedirect } from './views/editing/save';
export { submitForm } from './views/editing/submit';
export { batchesOf, countInSteps } from './adapters/typeorm/reading/batches';
