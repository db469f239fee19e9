from .cli import main

main(prog_name="ark-n2t")
