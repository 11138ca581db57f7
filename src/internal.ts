// What admin/ and auth/ share with the core beyond index.ts. The package does not export this file.

// Declaring classes, and compiling their routes
export { requireParentheses } from './decorators/annotation';
export { atomics } from './decorators/data/atomic';
export { keptActions } from './routing/endpoints/kept-actions';
export { exposedTypes } from './routing/plan/exposed-types';
export {
  type Preparation,
  preparedFor,
  prepareRoutes,
  type RouteBuilder,
} from './routing/plan/route-builder';
export { checkOption, declaredModel } from './views/model/declared-model';
export { formModel, modelDefaults } from './views/model/resolved-model';

// Requests and responses
export { clientAddress } from './adapters/koa/request/client-address';
export { localUrl, requestedUrl } from './adapters/koa/request/site-urls';
export { reportError } from './adapters/koa/response/error-response';
export { Reply } from './responses/reply';
export { exchangeOf } from './routing/plan/view-attachment';
export { stylesheetUrl } from './routing/rendering/built-in-styles';
export { shownFile } from './routing/rendering/file-links';
export { isConsent } from './routing/steps/verdict';
export { type ServedTemplate, servedTemplate } from './templates/served-template';

// Users, permissions and the account pages
export { Counter, tooManyRequests } from './adapters/rate-limiter/counter';
export {
  ACCOUNT,
  holdsAccounts,
  isAccount,
  storedHashOf,
} from './adapters/typeorm/reading/find-user';
export {
  type PermissionAction,
  permissionName,
  type PermissionSection,
  permissionSections,
  unknownPermission,
} from './adapters/typeorm/schema/permissions';
export { newSessionStamp } from './adapters/typeorm/writing/session-stamps';
export { PermissionRequired } from './decorators/access';
export { SET_SITE_URL, SET_TRANSPORT } from './mail/outbox';

// What an entity's metadata says
export { entityName } from './adapters/typeorm/database';
export { hasGetter } from './adapters/typeorm/schema/getters';
export { holdsSecret } from './adapters/typeorm/schema/naming';
export { rowLabel } from './adapters/typeorm/schema/row-label';
export type { PropertyPath } from './decorators/data/from-url';

// Forms, with their child rows and fieldsets
export { withLinkedKeys } from './adapters/typeorm/reading/links';
export type { Fieldsets, Inlines } from './decorators/data/inlines';
export { ChildForm } from './forms/children/child-form';
export { type ChildAccess, Family } from './forms/children/family';
export { Inline } from './forms/children/inline';
export { INLINES, type InlineSpec, inlineSpecs } from './forms/children/inline-spec';
export { keepTyped, ParentForm } from './forms/children/parent-form';
export { checkInlineNames, mergedOptions, mergedOverride } from './forms/children/row-options';
export { isSentIn } from './forms/children/sent-rows';
export { checkFieldsets, FIELDSETS, withFieldsOfSets } from './forms/fieldsets';
export { modelField } from './forms/model/model-fields';
export type { ModelFormInit } from './forms/model/options';
export { own } from './forms/submission';
export { saveAndRedirect } from './views/editing/save';
export { submitForm } from './views/editing/submit';

// Reading, changing, deleting and restoring many rows
export { batchesOf, countInSteps } from './adapters/typeorm/bulk/batches';
export { CascadeTooLarge, hasMoreThan } from './adapters/typeorm/bulk/cascade';
export { MOST_REMEMBERED, type Reached, reachedFrom } from './adapters/typeorm/bulk/dependents';
export { KeyList } from './adapters/typeorm/bulk/key-list';
export { orderedBatchesOf } from './adapters/typeorm/bulk/ordered-batches';
export type { Bound } from './adapters/typeorm/sql/key-range';
export { keepDeleted } from './adapters/typeorm/sql/only-deleted';
export { isUnconditional } from './adapters/typeorm/sql/unconditional';
export { writeMany } from './adapters/typeorm/writing/many-rows';
export { isHeard } from './adapters/typeorm/writing/row-events';
export { restoreRow } from './forms/model/restore-row';
export { removeWithFiles } from './forms/model/row-files';

// Lists, with their search, filters, sorting and CSV export
export { inBackground, ListRows } from './adapters/typeorm/reading/large-lists';
export { orderingOf } from './adapters/typeorm/sql/ordering';
export type { Direction } from './decorators/data/model';
export { describeSearch, describeSort } from './views/list/controls/describe-controls';
export { FilterChoices } from './views/list/controls/filter-choices';
export { filteredPath, ListSelection, type OrderedBy } from './views/list/controls/list-selection';
export { suggest } from './views/list/controls/search';
export {
  isSortable,
  type PropertyCheck,
  unfilterable,
  unsearchable,
  unsortable,
} from './views/list/controls/usable-properties';
export { pageOfRows } from './views/list/paginate';
export { type CsvColumn, csvUrlOf, offerCsv } from './views/list/csv/send-csv';
export { computedColumn } from './views/list/csv/view-columns';
