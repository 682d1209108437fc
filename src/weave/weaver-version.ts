/** Part of every woven class's key. Raise it with any change to what `weaveClass` returns for the same arguments. */
export const WEAVER_VERSION = 1;
