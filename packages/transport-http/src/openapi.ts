import * as z from "zod";
import { BINARY, type Operation } from "./operation";
import { problem } from "./views";

/** Describes these operations in OpenAPI 3.1. */
export function openApiDocument(operations: readonly Operation[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const operation of operations) {
    const { id, route, summary, params, query, body, answer, unfinished = answer } = operation;
    const [method = "", path = ""] = route.split(" ");
    (paths[path] ??= {})[method.toLowerCase()] = {
      operationId: id,
      summary,
      parameters: [...parameters(params, "path"), ...parameters(query, "query")],
      requestBody: body && {
        required: !body.safeParse({}).success,
        content: content(body === BINARY ? "application/octet-stream" : body, "input"),
      },
      responses: {
        ...(answer
          ? {
              200: {
                description: "The answer",
                headers: headersOf(operation),
                content: content(answer, "output"),
              },
            }
          : { 204: { description: "Done" } }),
        ...(unfinished &&
          "isUnfinished" in operation && {
            202: { description: "It goes on", content: content(unfinished, "output") },
          }),
        default: { $ref: "#/components/responses/problem" },
      },
    };
  }
  return {
    openapi: "3.1.0",
    info: { title: "RUM", version: "1", description: "One running RUM network, real or simulated." },
    security: [{}, { token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
      responses: { problem: { description: "What went wrong", content: content(problem, "output") } },
    },
  };
}

function headersOf({ headers }: Operation): object | undefined {
  const described = Object.entries(headers ?? {}).map(
    ([name, description]) => [name, { description, schema: { type: "string" } }] as const,
  );
  return headers && Object.fromEntries(described);
}

function jsonSchema(schema: z.ZodType, io: "input" | "output"): z.core.JSONSchema.BaseSchema {
  return { ...z.toJSONSchema(schema, { io }), $schema: undefined };
}

function content(type: z.ZodType | string, io: "input" | "output"): object {
  return typeof type === "string" ? { [type]: {} } : { "application/json": { schema: jsonSchema(type, io) } };
}

function parameters(object: z.ZodType | undefined, place: "path" | "query"): object[] {
  const { properties = {}, required = [] } = object ? jsonSchema(object, "input") : {};
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema,
  }));
}
