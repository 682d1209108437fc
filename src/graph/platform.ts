/** What can be told about the platform's types by name alone, so that a build needs no JDK on its class path. */
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';

const PUBLIC_FINAL = Access.PUBLIC | Access.FINAL;

export const OBJECT_METHODS: ReadonlyMap<string, number> = new Map([
  ['clone()Ljava/lang/Object;', Access.PROTECTED],
  ['equals(Ljava/lang/Object;)Z', Access.PUBLIC],
  ['finalize()V', Access.PROTECTED],
  ['getClass()Ljava/lang/Class;', PUBLIC_FINAL],
  ['hashCode()I', Access.PUBLIC],
  ['notify()V', PUBLIC_FINAL],
  ['notifyAll()V', PUBLIC_FINAL],
  ['toString()Ljava/lang/String;', Access.PUBLIC],
  ['wait()V', PUBLIC_FINAL],
  ['wait(J)V', PUBLIC_FINAL],
  ['wait(JI)V', PUBLIC_FINAL],
]);

export const SERIALIZABLE = 'java/io/Serializable';

const MARKERS = new Set([SERIALIZABLE, 'java/lang/Cloneable', 'java/util/EventListener', 'java/util/RandomAccess']);
const JAVA = /^(?:javax?|jdk|sun|com\/sun|org\/(?:w3c|xml|ietf))\//;
const ANDROID = /^(?:android\/(?!support\/|arch\/|databinding\/)|dalvik\/)/;
const PLAIN_INTERFACE = /^java\/(?:lang\/|util\/|io\/(?:Closeable|Flushable)$)/;

/** An interface with no methods and no superinterfaces. */
export function isMarker(name: InternalName): boolean {
  return MARKERS.has(name);
}

export function isPlatform(name: InternalName): boolean {
  return JAVA.test(name) || ANDROID.test(name);
}

export function isNeverSerializable(interfaceName: InternalName): boolean {
  return PLAIN_INTERFACE.test(interfaceName);
}

/** Whether a type that is not on the class path could be a subtype of `above`. The platform extends only itself. */
export function mayDescend(name: InternalName, above: InternalName): boolean {
  if (isMarker(name)) return false;
  if (name.startsWith('java/')) return JAVA.test(above);
  return !ANDROID.test(name) || isPlatform(above);
}
