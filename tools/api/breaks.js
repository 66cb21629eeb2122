// What a program that was written against one declaration would miss in another.
import ts from "typescript";

const isOptional = (symbol) => (symbol.flags & ts.SymbolFlags.Optional) !== 0;
const isObject = (type) => (type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)) !== 0;
const isHidden = ({ name }) => /^(__|#)/.test(name);
const membersOf = (type) => (type.isUnion() ? type.types : [type]);

/**
 * Makes a function that lists the members and alternatives that are gone, and what is newly required of callers.
 *
 * @param isOurs Whether a source file has old declarations. Types from elsewhere are not looked into.
 */
export function breaksFinder(checker, isOurs) {
  const open = new Set();

  /** @param isInput Programs make such values, so a new member must be optional. */
  function breaks(old, now, path, isInput) {
    if (old === now || open.has(old)) return [];
    open.add(old);
    const found = membersOf(old).flatMap((member) => {
      if (member.flags & ts.TypeFlags.Instantiable) return [];
      const alike = membersOf(now).filter((other) => isObject(other) === isObject(member));
      const tries = (alike.length > 0 ? alike : [now]).map((other) =>
        breaksOfOne(member, other, path, isInput),
      );
      return tries.reduce((a, b) => (b.length < a.length ? b : a));
    });
    open.delete(old);
    return found;
  }

  function breaksOfOne(old, now, path, isInput) {
    if (!isObject(old) || !isObject(now))
      return checker.isTypeAssignableTo(old, now)
        ? []
        : [`${path} is no longer ${checker.typeToString(old)}`];
    if (old.symbol?.declarations?.some((each) => !isOurs(each.getSourceFile()))) {
      // As in an array, or a promise.
      const held =
        old.symbol === now.symbol && ["Array", "ReadonlyArray", "Promise"].includes(old.symbol.name);
      return held
        ? breaks(...[old, now].map((type) => checker.getTypeArguments(type)[0]), path, isInput)
        : [];
    }
    return [...ofProperties(old, now, path, isInput), ...ofSignatures(old, now, path, isInput)];
  }

  function ofProperties(old, now, path, isInput) {
    const required = now.getProperties().filter((each) => isInput && !isOptional(each));
    return [
      ...old.getProperties().flatMap((before) => {
        const [after, place] = [now.getProperty(before.name), `${path}.${before.name}`];
        if (isHidden(before)) return [];
        if (!after) return [`${place} is gone`];
        return breaks(checker.getTypeOfSymbol(before), checker.getTypeOfSymbol(after), place, isInput);
      }),
      ...required
        .filter((each) => !isHidden(each) && isOptional(old.getProperty(each.name) ?? { flags: ~0 }))
        .map(({ name }) => `${path}.${name} is now required`),
    ];
  }

  function ofSignatures(old, now, path, isInput) {
    return [ts.SignatureKind.Call, ts.SignatureKind.Construct].flatMap((kind) => {
      const [[before], [after]] = [old, now].map((type) => checker.getSignaturesOfType(type, kind));
      if (!before) return [];
      // A function of the program's own can be given more than it takes.
      if (
        !after ||
        (!isInput && after.minArgumentCount > before.minArgumentCount) ||
        after.parameters.length < before.parameters.length
      )
        return [`${path} takes other arguments`];
      const parameters = before.parameters.flatMap((parameter, i) => {
        const types = [parameter, after.parameters[i]].map((each) => checker.getTypeOfSymbol(each));
        return breaks(...types, `${path}(${parameter.name})`, /options/i.test(parameter.name));
      });
      return [...parameters, ...breaks(before.getReturnType(), after.getReturnType(), `${path}()`, false)];
    });
  }

  return breaks;
}
