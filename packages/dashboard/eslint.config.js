// The project's rules, with those for source extended to the code that runs in the browser.
import project from "../../eslint.config.js";

export default project
  .filter(({ files }) => !files?.flat().some((pattern) => pattern.startsWith("packages/")))
  .map((config) =>
    config.files?.flat().some((pattern) => pattern.startsWith("{packages,apps}"))
      ? { ...config, files: ["client/**/*.{ts,tsx}"] }
      : config,
  )
  .concat({
    files: ["client/**/*.{ts,tsx}"],
    languageOptions: {
      parserOptions: { project: "client/tsconfig.json", tsconfigRootDir: import.meta.dirname },
    },
  });
