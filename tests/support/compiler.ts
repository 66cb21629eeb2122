import ts from "typescript";
import { ROOT } from "./needs";

/** Type-checks files that exist only as text, with the project's options. Gives each file's errors, with their lines from 0. */
export function typeErrors(files, overrides = {}) {
  const { config } = ts.readConfigFile(`${ROOT}tsconfig.json`, ts.sys.readFile);
  const paths = {
    "@rum-mesh/hal/testing": ["./packages/hal/src/testing.ts"],
    "@rum-mesh/*": ["./packages/*/src/index.ts"],
  };
  const { options } = ts.convertCompilerOptionsFromJson(
    { ...config.compilerOptions, paths, ...overrides },
    ROOT,
  );
  const host = ts.createCompilerHost(options);
  const texts = new Map(Object.values(files).map((text, i) => [`${ROOT}tests/example-${i}.ts`, text]));
  host.readFile = (name) => texts.get(name) ?? ts.sys.readFile(name);
  const program = ts.createProgram([...texts.keys()], { ...options, pathsBasePath: ROOT }, host);

  const errorsOf = (path) =>
    program.getSemanticDiagnostics(program.getSourceFile(path)).map(({ file, start, messageText }) => ({
      line: file.getLineAndCharacterOfPosition(start).line,
      message: ts.flattenDiagnosticMessageText(messageText, "\n"),
    }));
  return Object.fromEntries(Object.keys(files).map((name, i) => [name, errorsOf([...texts.keys()][i])]));
}
