import type * as t from '@babel/types';
import { isCall, nameOf } from '../syntax';
import type { SourceFile } from './source-file';

/** A class as the app's TypeScript declares it. */
export class SourceClass {
  /** The names of its own methods and properties. */
  readonly members: ReadonlySet<string>;
  #type: string | undefined;

  constructor(
    readonly name: string,
    readonly file: SourceFile,
    readonly node: t.Class,
    private readonly isTopLevel: boolean,
  ) {
    this.members = new Set(node.body.body.flatMap((member) => nameOf(member) ?? []));
  }

  /** The type of its instances, as the generated code writes it. */
  get type(): string {
    const { file } = this;
    this.#type ??= this.isTopLevel ? file.export(this.name) : file.exportNested(this.node);
    return `(${this.#type})['prototype']`;
  }

  /** Its name for `url()`, if it has a `@Controller`. */
  get routeName(): string | undefined {
    const call = this.node.decorators
      ?.map(({ expression }) => expression)
      .find((each) => isCall(each) && nameOf(each.callee) === 'Controller');
    if (!call) return undefined;
    return /\bname:\s*['"`](.*?)['"`]/.exec(this.file.textOf(call))?.[1] ?? this.name;
  }

  /** The words after its `extends` and `implements`. */
  get heritage(): string[] {
    const { superClass, implements: contracts } = this.node;
    const parts = [superClass ?? [], contracts ?? []].flat();
    return parts.flatMap(
      (each) => this.file.textOf(each).replace(/<.*?>/gs, '').match(/\w+/g) ?? [],
    );
  }

  method(name: string): t.ClassMethod | undefined {
    return this.node.body.body.find(
      (each): each is t.ClassMethod =>
        each.type === 'ClassMethod' && !each.static && nameOf(each) === name,
    );
  }
}
