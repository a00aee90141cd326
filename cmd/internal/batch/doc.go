// Package batch spreads a long job over processes and over time. The job is cut
// into pieces, and each finished piece is one file in a folder, written whole or
// not at all. So a job resumes after a kill, and the tasks of a Slurm array need
// share nothing but that folder.
package batch
