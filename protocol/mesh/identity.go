package mesh

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/hex"
	"fmt"
	"strings"
	"time"
)

// A Fingerprint is the SHA-256 of a certificate's public key, as a SubjectPublicKeyInfo.
type Fingerprint [sha256.Size]byte

// FingerprintOf returns the fingerprint of a certificate.
func FingerprintOf(cert *x509.Certificate) Fingerprint {
	return sha256.Sum256(cert.RawSubjectPublicKeyInfo)
}

const fingerprintPrefix = "sha256:"

// String returns "sha256:" and 64 hexadecimal digits.
func (f Fingerprint) String() string { return fingerprintPrefix + hex.EncodeToString(f[:]) }

// MarshalText returns the form of [Fingerprint.String].
func (f Fingerprint) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads that form, in either case.
func (f *Fingerprint) UnmarshalText(text []byte) error {
	digits, found := strings.CutPrefix(strings.ToLower(string(text)), fingerprintPrefix)
	sum, err := hex.DecodeString(digits)
	if !found || err != nil || len(sum) != len(f) {
		return fmt.Errorf("%q is no fingerprint: want %s and %d hexadecimal digits", text, fingerprintPrefix, 2*len(f))
	}
	*f = Fingerprint(sum)
	return nil
}

// NewCertificate makes an Ed25519 key and a self-signed certificate for it, with its Leaf
// set. The name is only for messages. It does not expire: a member is known by its key.
func NewCertificate(name string) (tls.Certificate, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return tls.Certificate{}, err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: name},
		NotBefore: time.Now(), NotAfter: time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		return tls.Certificate{}, err
	}
	leaf, err := x509.ParseCertificate(der)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: leaf}, err
}
