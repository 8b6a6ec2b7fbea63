package storage

import (
	"errors"
	"net/http"
	"strings"

	"github.com/minio/minio-go/v7"
)

// s3Refusal is an S3 server's refusal of a request.
type s3Refusal struct {
	message string
	lasting bool
}

func (r s3Refusal) Error() string { return r.message }

// Lasting reports whether the same request will be refused until an operator acts.
func (r s3Refusal) Lasting() bool { return r.lasting }

// isNoSuchKey reports whether S3 said that an object is absent. [s3Transport] sees to it that nobody else can.
func isNoSuchKey(err error) bool {
	response, ok := errors.AsType[minio.ErrorResponse](err)
	return ok && response.StatusCode == http.StatusNotFound && response.Code == minio.NoSuchKey
}

// translateError adds the remedy to a server's refusal, and removes the credentials that some servers repeat in it.
func (s *s3Store) translateError(err error) error {
	response, ok := errors.AsType[minio.ErrorResponse](err)
	if !ok {
		return err
	}
	remedy, lasting := diagnose(response)
	message := remedy + ": " + response.Code + ": " + strings.Join(strings.Fields(response.Message), " ")
	key, _ := s.credentials.GetWithContext(nil)
	for _, secret := range []string{key.SessionToken, key.SecretAccessKey, key.AccessKeyID} {
		if secret != "" {
			message = strings.ReplaceAll(message, secret, "[hidden]")
		}
	}
	return s3Refusal{message, lasting}
}

// diagnose goes by S3's code, and else by the status, which is all that a gateway gives.
func diagnose(response minio.ErrorResponse) (remedy string, lasting bool) {
	const (
		full     = "the S3 store is full; make room or raise its quota"
		tooLarge = "the request is too large; let the S3 server, and any gateway in front of it, take bodies of 16 MiB"
		passing  = "the S3 store cannot serve the request now; try again later"
	)
	switch response.Code {
	case "NoSuchBucket":
		return "the bucket does not exist; create it first", true
	case "XMinioStorageFull", "XMinioAdminBucketQuotaExceeded", "QuotaExceeded", "InsufficientStorage":
		return full, true
	case "EntityTooLarge":
		return tooLarge, true
	case "RequestTimeTooSkewed":
		return "this machine's clock differs too much from the S3 server's; set both by NTP", true
	case "InvalidAccessKeyId", "SignatureDoesNotMatch", "ExpiredToken", "InvalidToken":
		return "the credentials are wrong or have expired; correct AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN, or ~/.aws/credentials, and restart", true
	case "PermanentRedirect", "AuthorizationHeaderMalformed", "InvalidRegion":
		return "the bucket is in another region; correct the region and the endpoint", true
	case "RequestTimeout", "SlowDown", "Throttling", "BadDigest", "IncompleteBody", "OperationAborted", "NoSuchUpload":
		return passing, false
	}
	switch response.StatusCode {
	case http.StatusUnauthorized, http.StatusForbidden:
		return "access is denied; allow these credentials s3:ListBucket, s3:GetObject, s3:PutObject, s3:DeleteObject and s3:AbortMultipartUpload", true
	case http.StatusInsufficientStorage:
		return full, true
	case http.StatusRequestEntityTooLarge:
		return tooLarge, true
	case http.StatusMovedPermanently, http.StatusPermanentRedirect, http.StatusBadRequest, http.StatusMethodNotAllowed, http.StatusNotImplemented:
		return "the server does not take this request; check the bucket's name, and that the endpoint is that of the S3 API", true
	case http.StatusNotFound:
		return "the request did not reach the bucket; check the endpoint, and any gateway in front of it", false
	}
	return passing, false
}
