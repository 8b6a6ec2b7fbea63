// Package hedge asks a second time rather than wait for someone who may be dead.
package hedge

import (
	"context"
	"time"
)

// First makes up to n attempts and returns the first success, with the number of its attempt. The next
// attempt starts when one fails, or has been silent for the delay; a slow one is still waited for.
// If all fail, it returns the error of the lowest number.
func First[T any](ctx context.Context, n int, delay time.Duration, try func(context.Context, int) (T, error)) (T, int, error) {
	type outcome struct {
		value   T
		attempt int
		err     error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	outcomes, failure := make(chan outcome, n), outcome{attempt: n}
	timer := time.NewTimer(delay)
	defer timer.Stop()
	for started, failed := 0, 0; failed < n; {
		if attempt := started; attempt < n {
			started++
			timer.Reset(delay)
			go func() {
				value, err := try(ctx, attempt)
				outcomes <- outcome{value, attempt, err}
			}()
		}
		select {
		case <-timer.C:
		case o := <-outcomes:
			if o.err == nil {
				return o.value, o.attempt, nil
			}
			if failed++; o.attempt < failure.attempt {
				failure = o
			}
		}
	}
	return failure.value, failure.attempt, failure.err
}
