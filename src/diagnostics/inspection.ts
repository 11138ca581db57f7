import { readFileSync } from 'node:fs';
import type { Debugger, Runtime, Session } from 'node:inspector';
import { SourceMap, type SourceMapPayload } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { runInThisContext } from 'node:vm';
import { attempt } from '../language/attempt';
import { type Place, userPlaceOf } from './call-site';

type Script = Debugger.ScriptParsedEventDataType;

const HANDOVER = 'heirloom.inspection';

/**
 * Asks V8 what reflection does not tell about code that has no decorator, such as the line of a
 * method. The session is within the process: it opens no port, and runs none of the app's code.
 */
export class Inspection {
  #scripts: Map<string, Script> | undefined;

  private constructor(private readonly session: Session) {}

  /** Returns what `work` returns, or `undefined` if this Node.js has no inspector or denies it. */
  static run<T>(work: (inspection: Inspection) => T): T | undefined {
    const session = attempt(() => {
      const opened = new (process.getBuiltinModule('node:inspector').Session)();
      opened.connect();
      return opened;
    });
    try {
      return session && work(new Inspection(session));
    } finally {
      session?.disconnect();
    }
  }

  /** Where a function or class is written, if that is in the app's own code. */
  placeOf(written: object): Place | undefined {
    const at = this.#internal(written, '[[FunctionLocation]]')?.value as Debugger.Location;
    const script = at && this.#ownScripts().get(at.scriptId);
    if (!script) return undefined;
    return attempt(() => originOf(script, at)) ?? { file: fileOf(script), line: at.lineNumber + 1 };
  }

  /** The code of each of the app's own modules, as it runs. */
  ownSources(): string[] {
    return [...this.#ownScripts().keys()].map(
      (scriptId) =>
        this.#ask<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId })
          ?.scriptSource ?? '',
    );
  }

  /** The object that the variable `name` holds for the code within a function or class. */
  variableOf(written: object, name: string): unknown {
    const scopes = this.#properties(this.#internal(written, '[[Scopes]]')).result;
    // The last scope is the global one, whose getters would run.
    for (const scope of scopes.filter((each) => /^\d+$/.test(each.name)).slice(0, -1)) {
      const variable = this.#properties(scope.value).result.find((each) => each.name === name);
      if (variable) return variable.value?.objectId && this.#local(variable.value.objectId);
    }
    return undefined;
  }

  #ownScripts(): Map<string, Script> {
    if (this.#scripts) return this.#scripts;
    const scripts = (this.#scripts = new Map<string, Script>());
    this.session.on('Debugger.scriptParsed', ({ params }) => {
      if (userPlaceOf(`at ${params.url}:1:1`)) scripts.set(params.scriptId, params);
    });
    this.#ask('Debugger.enable');
    return scripts;
  }

  #internal(value: object, name: string): Runtime.RemoteObject | undefined {
    const { internalProperties } = this.#properties(this.#remote(value));
    return internalProperties?.find((each) => each.name === name)?.value;
  }

  #properties(of: Runtime.RemoteObject | undefined): Runtime.GetPropertiesReturnType {
    const question = { objectId: of?.objectId, ownProperties: true };
    return this.#ask('Runtime.getProperties', question) ?? { result: [] };
  }

  /** The inspector can reach a value only from the main global, which under Jest is not ours. */
  #remote(value: object): Runtime.RemoteObject | undefined {
    const main = runInThisContext('globalThis') as object;
    Reflect.set(main, Symbol.for(HANDOVER), value);
    const expression = `globalThis[Symbol.for('${HANDOVER}')]`;
    const answer = this.#ask<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression });
    Reflect.deleteProperty(main, Symbol.for(HANDOVER));
    return answer?.result;
  }

  #local(objectId: string): unknown {
    const received: unknown[] = [];
    this.#ask('Runtime.callFunctionOn', {
      objectId: this.#remote(received)?.objectId,
      functionDeclaration: 'function (value) { this.push(value); }',
      arguments: [{ objectId }],
    });
    return received[0];
  }

  /** A session in the same thread answers before `post()` returns. */
  #ask<T>(method: string, parameters: object = {}): T | undefined {
    let answer: T | undefined;
    this.session.post(method, parameters, (_error, result) => (answer = result as T | undefined));
    return answer;
  }
}

function fileOf({ url }: Script): string {
  return url.startsWith('file:') ? fileURLToPath(url) : url;
}

/** Follows the script's source map, if it has one. */
function originOf(script: Script, at: Debugger.Location): Place | undefined {
  if (!script.sourceMapURL) return undefined;
  const scriptUrl = pathToFileURL(fileOf(script));
  const url = new URL(script.sourceMapURL, scriptUrl);
  const isInline = url.protocol === 'data:';
  const text = isInline ? Buffer.from(url.href.split(',')[1] ?? '', 'base64') : readFileSync(url);
  const payload = JSON.parse(text.toString()) as SourceMapPayload;
  const entry = new SourceMap(payload).findEntry(at.lineNumber, at.columnNumber ?? 0);
  if (!('originalSource' in entry)) return undefined;
  const { originalSource: source, originalLine } = entry;
  const folder = path.dirname(fileURLToPath(isInline ? scriptUrl : url));
  const file = source.startsWith('file:')
    ? fileURLToPath(source)
    : path.resolve(folder, payload.sourceRoot ?? '', source);
  return { file, line: originalLine + 1, built: fileOf(script) };
}
