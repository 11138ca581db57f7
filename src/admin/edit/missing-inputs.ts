import { type EntityProperty, Forbidden } from '../../index';
import type { PageAccess } from '../access/admin-request';

function lacksInput({ missingInput }: EntityProperty): boolean {
  return missingInput !== undefined;
}

function explanation({ label, missingInput }: EntityProperty): string {
  return `“${label}” cannot be edited here, because there is no input for the type ${missingInput}.`;
}

/** A sentence for each field that the form leaves out because of its column's type. */
export function missingInputs({ config }: PageAccess): string[] {
  return config.fields.filter(lacksInput).map(explanation);
}

/** The refusal of the add page. It gives the reason if a required column has no input. */
export function cannotAdd({ config, name }: PageAccess): Forbidden {
  const needed = config.fields.find((each) => each.isRequired && lacksInput(each));
  return new Forbidden(needed && `${explanation(needed)} A new ${name} needs a value for it.`);
}
