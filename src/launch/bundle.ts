/** The root of the bundle that the command line and its workers share. Only the part that is asked for is evaluated. */
export const parts = {
  cli: async (): Promise<number> => (await import('../cli/main.ts')).main(),
  resident: async (): Promise<number> => (await import('../cli/resident.ts')).serve(),
  worker: (): Promise<unknown> => import('../pipeline/workers/worker.ts'),
};
