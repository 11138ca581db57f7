import type { Preparation } from './route-builder';

/**
 * The types of context keys, as TypeScript text by name. A view outside the core fills it in,
 * because the template checker cannot import that view.
 */
export const exposedTypes: Preparation<Map<string, string>> = () => new Map();
