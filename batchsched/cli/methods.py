def methods() -> None:
    """List the methods, their parameters and what each can handle."""
    from batchsched.methods.registry import METHODS

    for name, method in METHODS.items():
        print(f"{name}: {method.summary}")
        print(f"  handles {'all but: ' + '; '.join(method.refuses) if method.refuses else 'every instance'}")
        for key, field in method.parameters.model_fields.items():
            default = "" if field.default is None else f" (default {field.default})"
            print(f"  {key}: {field.description}{default}")
