import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

const fromTheBoard = "Take time and randomness from the board, so that a seed fixes a run.";

export default defineConfig(
  { ignores: ["**/dist", "**/.cache", "docs/api"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    ignores: ["**/*.mocked.test.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "MemberExpression[object.name='vi'][property.name=/^(mock|doMock)$/]",
          message: "Tests share their modules, unless the file's name ends in .mocked.test.ts.",
        },
      ],
    },
  },
  {
    files: ["{packages,apps}/*/src/**/*.ts"],
    ignores: ["**/*.test.ts"],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { project: "tsconfig.json" } },
    rules: {
      "@typescript-eslint/no-confusing-void-expression": [
        "error",
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    files: [
      "packages/{bytes,hal,floor-plan,core,ieee802154,mac,mac-*,ipv6,sixlowpan,edge-router,points,coap,app-*,assembly,radio-spinel}/src/**/*.ts",
    ],
    ignores: ["**/*.test.ts"],
    rules: {
      "no-restricted-globals": [
        "error",
        ...["Date", "performance", "setTimeout", "setInterval", "setImmediate"].map((name) => ({
          name,
          message: fromTheBoard,
        })),
        ...["process", "Buffer"].map((name) => ({ name, message: "The stack also runs outside Node.js." })),
      ],
      "no-restricted-properties": ["error", { object: "Math", property: "random", message: fromTheBoard }],
    },
  },
);
