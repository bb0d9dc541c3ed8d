// Package folder writes an output of several files whole or not at all, and
// verifies one. A folder is complete if and only if it holds a manifest and the
// files that the manifest lists. All other files are the user's, and stay.
//
// The writers may share the folder's disk, or have their own. One on each disk
// leads: it holds the folder's lock, and replaces the earlier output there. Until
// then the new files wait in a draft inside the folder:
//
//	.cleave-lock
//	.cleave-draft-TOKEN/
//		new/       the new files
//		earlier/   the earlier files, during the commit
//		current    a symbolic link to one of these two, in a commit by links
//		decided/   present once a commit by renames has emptied the folder
//
// A commit takes the first of three ways that the folder allows:
//
//  1. By exchange (standin.go): one system call exchanges the folder for a copy
//     that holds the new output.
//  2. By links (inplace.go): each name becomes a symbolic link through "current",
//     and one rename turns that from the earlier files to the new.
//  3. By renames: the earlier files leave, and then the new ones come. A reader
//     may find only some of either, but then no manifest.
//
// Whoever next holds the lock finishes or undoes a commit that was cut short.
package folder
