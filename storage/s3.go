package storage

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// s3Tries is how often a request is made before a passing fault is reported.
const s3Tries = 5

// s3Store keeps each blob as an object under a prefix.
type s3Store struct {
	client         minio.Core
	credentials    *credentials.Credentials
	bucket, prefix string
}

// OpenS3 opens the store in an existing bucket, named as s3://bucket/prefix?endpoint=https://host:port&region=name.
// The prefix and both parameters are optional; AWS_ENDPOINT_URL and AWS_REGION stand in for the parameters.
//
// Credentials come from AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or from the profile in the shared AWS files, and
// from nowhere else: no instance metadata service is asked. A transfer may take any time, but a request fails after
// a minute without progress, and is tried five times. A download that breaks off is resumed.
func OpenS3(ctx context.Context, url string) (Store, error) { return openS3(ctx, url, time.Minute) }

func openS3(ctx context.Context, url string, stallTimeout time.Duration) (Store, error) {
	at, err := parseS3URL(url)
	if err != nil {
		return nil, fmt.Errorf("open the S3 store: %w", err)
	}
	s := &s3Store{bucket: at.bucket, prefix: at.prefix}
	if err := s.connect(ctx, at, stallTimeout); err != nil {
		return nil, fmt.Errorf("open the S3 bucket %q at %s: %w", at.bucket, at.host, err)
	}
	return s, nil
}

func (s *s3Store) connect(ctx context.Context, at s3Location, stallTimeout time.Duration) error {
	s.credentials = credentials.NewChainCredentials([]credentials.Provider{&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}})
	if key, err := s.credentials.GetWithContext(nil); err != nil || key.AccessKeyID == "" || key.SecretAccessKey == "" {
		return errors.New("found no credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or put them in ~/.aws/credentials")
	}
	transport, err := newTransport(at.secure, stallTimeout)
	if err != nil {
		return err
	}
	s.client.Client, err = minio.New(at.host, &minio.Options{
		Creds: s.credentials, Secure: at.secure, Region: at.region, MaxRetries: s3Tries,
		Transport: s3Transport{uploadTransport{transport}},
	})
	if err != nil {
		return err
	}
	// Listing needs no right beyond the prefix, as asking about the bucket would.
	for object := range s.client.ListObjectsIter(ctx, s.bucket, minio.ListObjectsOptions{Prefix: s.prefix, Recursive: true, MaxKeys: 1}) {
		return s.translateError(object.Err)
	}
	return ctx.Err()
}

func (s *s3Store) Put(ctx context.Context, name string, r io.Reader, size int64) error {
	exact, err := newExactReader(ctx, r, size)
	if err = errors.Join(err, checkName(name)); err != nil {
		return blobError("store", name, err)
	}
	// The client copies a part (16 MiB) into memory, to compute its MD5 and to send it again, unless it is there already.
	var body io.Reader = exact
	if inMemory, ok := r.(*bytes.Reader); ok && int64(inMemory.Len()) == size {
		body = inMemory
	}
	// MD5 is the one checksum that every S3 server verifies.
	options := minio.PutObjectOptions{SendContentMd5: true, DisableContentSha256: true}
	_, err = s.client.Client.PutObject(ctx, s.bucket, s.prefix+name, body, size, options)
	return blobError("store", name, s.translateError(err))
}

func (s *s3Store) Get(ctx context.Context, name string) (io.ReadCloser, error) {
	if err := checkName(name); err != nil {
		return nil, blobError("read", name, err)
	}
	body, info, header, err := s.client.GetObject(ctx, s.bucket, s.prefix+name, minio.GetObjectOptions{})
	if isNoSuchKey(err) {
		return nil, blobError("read", name, fs.ErrNotExist)
	} else if err != nil {
		return nil, blobError("read", name, s.translateError(err))
	}
	return &s3Download{ctx: ctx, store: s, name: name, etag: header.Get("ETag"), size: info.Size, body: body}, nil
}

func (s *s3Store) List(ctx context.Context, prefix string) ([]Object, error) {
	var objects []Object
	var err error
	for object := range s.client.ListObjectsIter(ctx, s.bucket, minio.ListObjectsOptions{Prefix: s.prefix + prefix, Recursive: true}) {
		if err = s.translateError(object.Err); err != nil {
			break
		}
		if name := strings.TrimPrefix(object.Key, s.prefix); checkName(name) == nil { // consoles add keys for folders
			objects = append(objects, Object{name, object.Size, object.LastModified})
		}
	}
	if err == nil {
		err = ctx.Err() // the listing ends silently when cancelled
	}
	if err != nil {
		return nil, fmt.Errorf("list the blobs in the S3 bucket %q: %w", s.bucket, err)
	}
	sortByName(objects)
	return objects, nil
}

func (s *s3Store) Delete(ctx context.Context, name string) error {
	err := checkName(name)
	if err == nil {
		err = s.client.RemoveObject(ctx, s.bucket, s.prefix+name, minio.RemoveObjectOptions{})
	}
	if isNoSuchKey(err) {
		return nil
	}
	return blobError("delete", name, s.translateError(err))
}
