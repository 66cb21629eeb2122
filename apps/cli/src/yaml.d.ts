/** The bundler loads scenario files as text. */
declare module "*.yaml" {
  const text: string;
  export default text;
}
