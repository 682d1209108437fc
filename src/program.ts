import path from 'node:path';

/** This file and the bundles lie one level below the root alike. */
export const packageRoot: string = path.resolve(import.meta.dirname, '..');

export const apiJarPath: string = path.join(packageRoot, 'api', 'lancet-inc-api.jar');

/** The build copies it to lie beside the bundles. */
export const jdkTypesPath: string = path.join(import.meta.dirname, 'jdk-types.bin');
