"""The rules of frequency containment: products, the alert state and the tolerance band."""
