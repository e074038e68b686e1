/**
 * The release, and a digest of its code and its dependencies' versions. Results and queued tasks are shared only within
 * one build. build/stamp.ts writes the real value into dist/.
 */
export const BUILD_ID: string = 'unstamped';
