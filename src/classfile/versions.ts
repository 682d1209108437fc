/** The first major version with each feature (JVMS 4.1). */
export const Since = {
  CLASS_FILES: 45,
  CLASS_LITERALS: 49,
  STACK_MAPS: 50,
  /** Frames become compulsory, and `jsr` illegal. */
  STRICT_STACK_MAPS: 51,
  INTERFACE_CODE: 52,
  /** Only an initialiser may write a final field (JVMS 6.5, `putfield`). */
  GUARDED_FINALS: 53,
} as const;
