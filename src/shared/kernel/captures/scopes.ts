import type { AnyNode, CallExpression, Class, Function as FunctionNode, Identifier, Pattern } from 'acorn';
import { forEachChild, staticKeyOf, withoutIndirection } from './syntax.js';

/** Property keys from an object inward. `undefined` is a key that is computed at run time. */
export type KeyPath = readonly (string | undefined)[];

/** A variable that is declared inside the function. */
export interface Binding {
  readonly name: string;
  readonly kind: 'var' | 'let' | 'const' | 'parameter' | 'function' | 'self';
  /** The function in each call of which the variable exists anew. For a function's own name, that function. */
  readonly owner: AnyNode;
  /** How many assignments, updates and initialisers set it. */
  writes: number;
  /** Whether a nested function mentions it. */
  captured?: boolean;
  /** What it holds at first, where that is a part of a parameter of the outermost function or of another variable. */
  origin?: { readonly from: number | Identifier; readonly path: KeyPath };
}

/** One mention of a variable, with the properties that are then taken from it: `a.b[i]` is `a` with `['b', undefined]`. */
export interface Mention {
  readonly name: string;
  readonly identifier: AnyNode;
  readonly path: KeyPath;
  /** The whole chain of properties. */
  readonly node: AnyNode;
  readonly use: 'read' | 'write' | 'typeof' | CallExpression;
  binding?: Binding;
}

export interface Scopes {
  /** For every identifier that declares or mentions a variable of the function. */
  readonly bindings: ReadonlyMap<AnyNode, Binding>;
  /** In source order. Outer ones have no `binding`, and include `this`, `super`, `arguments` and `import.meta`. */
  readonly mentions: readonly Mention[];
}

interface Scope {
  readonly parent: Scope | undefined;
  readonly owner: AnyNode;
  readonly holdsVars: boolean;
  readonly names: Map<string, Binding>;
}

/** Resolves every name in a function or class, by the rules of strict mode. */
export function resolveScopes(root: AnyNode): Scopes {
  return new Resolver(root).resolve();
}

class Resolver {
  private readonly bindings = new Map<AnyNode, Binding>();
  private readonly pending: [Mention, Scope][] = [];
  private scope: Scope;

  constructor(private readonly root: AnyNode) {
    this.scope = { parent: undefined, owner: root, holdsVars: true, names: new Map() };
  }

  resolve(): Scopes {
    this.visit(this.root);
    for (const [mention, innermost] of this.pending) {
      let scope: Scope | undefined = innermost;
      while (scope && !(mention.binding = scope.names.get(mention.name))) scope = scope.parent;
      if (!mention.binding) continue;
      this.bindings.set(mention.identifier, mention.binding);
      if (innermost.owner !== mention.binding.owner) mention.binding.captured = true;
      if (mention.use === 'write' && mention.path.length === 0) mention.binding.writes++;
    }
    return { bindings: this.bindings, mentions: this.pending.map(([mention]) => mention) };
  }

  private readonly visit = (node: AnyNode): void => {
    switch (node.type) {
      case 'Identifier':
      case 'MemberExpression':
      case 'ThisExpression':
      case 'Super':
        return this.mention(node, 'read');
      case 'MetaProperty':
        return node.meta.name === 'import' ? this.record('import.meta', node, [], node, 'read') : undefined;
      case 'CallExpression':
        this.mention(withoutIndirection(node.callee), node);
        return node.arguments.forEach(this.visit);
      case 'UnaryExpression':
        return this.mention(node.argument, UNARY_USES[node.operator] ?? 'read');
      case 'UpdateExpression':
        return this.mention(node.argument, 'write');
      case 'AssignmentExpression':
        this.assign(node.left);
        return this.visit(node.right);
      case 'VariableDeclaration':
        for (const { id, init } of node.declarations) {
          const kind = node.kind === 'var' || node.kind === 'let' ? node.kind : 'const';
          this.declare(id, kind, init ? 1 : 0, init ? originOf(init) : undefined);
          if (init) this.visit(init);
        }
        return;
      case 'FunctionDeclaration':
      case 'ClassDeclaration':
        if (node.id) this.declare(node.id, 'function', 1);
        return node.type === 'ClassDeclaration' ? this.visitClass(node) : this.visitFunction(node);
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return this.visitFunction(node);
      case 'ClassExpression':
        return this.visitClass(node);
      case 'Property':
      case 'MethodDefinition':
        if (node.computed) this.visit(node.key);
        return this.visit(node.value);
      case 'PropertyDefinition':
        if (node.computed) this.visit(node.key);
        return this.withReceiver(node, () => node.value && this.visit(node.value));
      case 'StaticBlock':
        return this.withReceiver(node, () => node.body.forEach(this.visit));
      case 'BlockStatement':
      case 'ForStatement':
        return this.within(() => forEachChild(node, this.visit));
      case 'SwitchStatement':
        this.visit(node.discriminant);
        return this.within(() => node.cases.forEach(this.visit));
      case 'ForInStatement':
      case 'ForOfStatement':
        return this.within(() => {
          if (node.left.type !== 'VariableDeclaration') this.assign(node.left);
          else {
            const origin = node.type === 'ForOfStatement' ? originOf(node.right) : undefined;
            const kind = node.left.kind === 'var' || node.left.kind === 'let' ? node.left.kind : 'const';
            this.declare(node.left.declarations[0].id, kind, 1, inside(origin, undefined));
          }
          this.visit(node.right);
          this.visit(node.body);
        });
      case 'CatchClause':
        return this.within(() => {
          if (node.param) this.declare(node.param, 'let', 1);
          this.visit(node.body);
        });
      case 'LabeledStatement':
        return this.visit(node.body);
      case 'BreakStatement':
      case 'ContinueStatement':
        return;
      default:
        return forEachChild(node, this.visit);
    }
  };

  private within(visit: () => unknown, owner?: AnyNode): void {
    const parent = this.scope;
    this.scope = { parent, owner: owner ?? parent.owner, holdsVars: owner !== undefined, names: new Map() };
    visit();
    this.scope = parent;
  }

  private withReceiver(owner: AnyNode, visit: () => unknown, hasSuper = true): void {
    this.within(() => {
      for (const name of ['this', 'arguments', ...(hasSuper ? ['super'] : [])]) {
        this.scope.names.set(name, { name, kind: 'const', owner, writes: 1 });
      }
      visit();
    }, owner);
  }

  private visitFunction(node: FunctionNode & AnyNode): void {
    const visitInside = () => {
      node.params.forEach((parameter, from) =>
        this.declare(parameter, 'parameter', 1, node === this.root ? { from, path: [] } : undefined),
      );
      // Defaults of parameters do not see the body's variables, but a `var` of the same name is the parameter.
      const simple = node.params.every(({ type }) => type === 'Identifier');
      if (simple) this.visit(node.body);
      else this.within(() => this.visit(node.body), node);
    };
    this.within(() => {
      if (node.type === 'FunctionExpression' && node.id) this.declare(node.id, 'self', 1);
      if (node.type === 'ArrowFunctionExpression') this.within(visitInside, node);
      else this.withReceiver(node, visitInside, node !== this.root);
    }, node);
  }

  private visitClass(node: Class & AnyNode): void {
    this.within(() => {
      if (node.type === 'ClassExpression' && node.id) this.declare(node.id, 'self', 1);
      if (node.superClass) this.visit(node.superClass);
      node.body.body.forEach(this.visit);
    });
  }

  private declare(pattern: Pattern, kind: Binding['kind'], writes: number, origin?: Binding['origin']): void {
    this.forEachTarget(pattern, origin, (target, part) => {
      const { name } = target as Identifier;
      let scope = this.scope;
      while (kind === 'var' && !scope.holdsVars) scope = scope.parent!;
      const binding = scope.names.get(name) ?? { name, kind, owner: scope.owner, writes: 0, origin: part };
      binding.writes += writes;
      scope.names.set(name, binding);
      this.bindings.set(target, binding);
    });
  }

  private assign(pattern: Pattern): void {
    this.forEachTarget(pattern, undefined, (target) => this.mention(target, 'write'));
  }

  private forEachTarget(
    pattern: Pattern,
    origin: Binding['origin'],
    found: (target: AnyNode, origin: Binding['origin']) => void,
  ): void {
    switch (pattern.type) {
      case 'ObjectPattern':
        for (const property of pattern.properties) {
          if (property.type === 'RestElement') this.forEachTarget(property, undefined, found);
          else {
            if (property.computed) this.visit(property.key);
            this.forEachTarget(property.value, inside(origin, staticKeyOf(property)), found);
          }
        }
        return;
      case 'ArrayPattern':
        return pattern.elements.forEach((item, at) => item && this.forEachTarget(item, inside(origin, `${at}`), found));
      case 'RestElement':
        return this.forEachTarget(pattern.argument, undefined, found);
      case 'AssignmentPattern':
        this.visit(pattern.right);
        return this.forEachTarget(pattern.left, origin, found);
      default:
        return found(pattern, origin);
    }
  }

  private mention(node: AnyNode, use: Mention['use']): void {
    const { root, path } = chainOf(node);
    if (root.type === 'Identifier') this.record(root.name, root, path, node, use);
    else if (root.type === 'ThisExpression') this.record('this', root, path, node, use);
    else if (root.type === 'Super') this.record('super', root, path, node, use);
    else this.visit(root);
    for (let link = node; link.type === 'MemberExpression'; link = link.object) {
      if (link.computed) this.visit(link.property);
    }
  }

  private record(name: string, identifier: AnyNode, path: KeyPath, node: AnyNode, use: Mention['use']): void {
    this.pending.push([{ name, identifier, path, node, use, binding: undefined }, this.scope]);
  }
}

const UNARY_USES: Record<string, Mention['use'] | undefined> = { delete: 'write', typeof: 'typeof' };

/** Splits `a.b[i]` into `a` and its keys. */
export function chainOf(node: AnyNode): { root: AnyNode; path: KeyPath } {
  const path: (string | undefined)[] = [];
  let root = node;
  for (; root.type === 'MemberExpression'; root = root.object) path.push(staticKeyOf(root));
  return { root, path: path.reverse() };
}

function originOf(node: AnyNode): Binding['origin'] {
  const { root, path } = chainOf(node);
  return root.type === 'Identifier' ? { from: root, path } : undefined;
}

function inside(origin: Binding['origin'], key: string | undefined): Binding['origin'] {
  return origin && { from: origin.from, path: [...origin.path, key] };
}
