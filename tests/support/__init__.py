"""What tests share: small cases, random ones, and answers found without the package."""
