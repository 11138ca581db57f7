export { Actions, type ActionsOptions } from '../decorators/actions';
export { TemplateFolder } from '../decorators/template-folder';
export { type Startup, StartupCheck } from '../routing/startup-check';
export { ModelViewSet } from '../views/model-view-set';
