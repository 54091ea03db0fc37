// Package payment holds the built-in payment protocols and the attacks on them, in the packages below it. Its own tests
// are those that every one of the protocols must pass.
package payment
