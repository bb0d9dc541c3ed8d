// Package tcp is the exchange between ranks: a full mesh of TCP links.
//
// # Joining
//
// Rank 0 listens at the coordinator's address. The others dial it, in any
// order and until the join timeout, and say who they are, where they listen
// and what they hold to be true (see Fact). When all have come, rank 0 hands
// out their addresses and a random name for the job, and each rank dials those
// below it. So every rank but the last needs one open port.
//
// A rank that does not fit is told why and turned away. If its number is taken,
// the job goes on. If it disagrees on the size or a fact, it may still belong to
// another job, so rank 0 waits for a rightful one before it fails the job with
// that cause: for Config.Silence, or a fifth of it once all others have come.
// Two jobs with the same coordinator, secret and facts cannot be told apart.
//
// # A link
//
// Both ends first send, in the clear, "cleave", the protocol's version and
// which kind of secret they have, if any. With one, TLS follows. The dialler then
// sends a hello and waits for the answer. All that follows the first eight
// bytes is in frames of at most 64 KiB with checksums (see frame.go).
//
// # Security
//
// An Ed25519 key is derived from the secret by HKDF-SHA256, and both ends prove
// that they hold it in a mutual TLS 1.3 handshake. Traffic is then private and
// authentic, and stays private if the secret leaks later. Host names and clocks
// play no part. Whoever has the secret is trusted as any rank. Anyone who can
// connect sees the public key and can test guesses offline, so the secret must
// be random. A job that is given no secret uses only loopback, and a secret from
// a file that only its user can read (see user_secret.go). With Config.Insecure
// nothing is authenticated.
//
// Handshakes run concurrently and are limited in time and number; when there
// are too many, the oldest silent one makes room. A connection that fails its
// handshake has no effect on the job.
//
// # Faults
//
// Each link carries heartbeats and is read even while its rank computes. A peer
// is at fault when its link breaks, carries a bad frame, or is silent for
// Config.Silence. A rank that learns of a fault passes it on to all its peers
// before it hangs up, so that they name the first cause and not the messenger.
package tcp
